// Rounds of CGL's cuts at the root of a MIP.
#include <OsiClpSolverInterface.hpp>
#include <OsiCuts.hpp>
#include <algorithm>
#include <cmath>

#include "generators.hpp"
#include "shelter.hpp"

namespace {

// The rounds end after kRounds, or kStalls in a row that each add less than
// kProgress of all that has been gained.
const int kRounds = 100, kStalls = 8;
const double kProgress = 0.002;
// A round takes about kScans ticks for each entry of the matrix.
const int kScans = 300;
// A cut's coefficients may be kDynamism apart. With its largest at 1, it must be
// violated by kViolation, and is weakened by kSafety of its terms.
const double kDynamism = 1e6, kViolation = 1e-5, kSafety = 1e-9;

// admit appends sign·row ≥ sign·side, if it is safe and of use.
void admit(const CoinPackedVector &row, double sign, double side, const double *point, std::vector<OsiRowCut> *cuts) {
  double least = HUGE_VAL, most = 0, sum = 0, size = std::fabs(side);
  for (int k = 0; k < row.getNumElements(); k++) {
    double coef = row.getElements()[k], value = point[row.getIndices()[k]];
    if (coef == 0) continue;
    least = std::min(least, std::fabs(coef)), most = std::max(most, std::fabs(coef));
    sum += coef * value, size += std::fabs(coef) * std::max(1.0, std::fabs(value));
  }
  if (!(size < 1e20 && most > 0 && most <= kDynamism * least && sign * (side - sum) > kViolation * most)) return;
  CoinPackedVector scaled(row);
  scaled *= sign / most;
  scaled.sortIncrIndex();
  OsiRowCut cut;
  cut.setRow(scaled);
  cut.setLb((sign * side - kSafety * size) / most);
  cut.setUb(COIN_DBL_MAX);
  if (std::find(cuts->begin(), cuts->end(), cut) == cuts->end()) cuts->push_back(cut);
}

std::vector<OsiRowCut> separate(Generators &generators, OsiSolverInterface &solver, int round, int rows) {
  CglTreeInfo info;
  info.level = 0, info.pass = round, info.formulation_rows = rows, info.inTree = false;
  OsiCuts found;
  for (CglCutGenerator *generator : generators.all()) generator->generateCuts(solver, found, info);
  std::vector<OsiRowCut> cuts;
  for (int c = 0; c < found.sizeRowCuts(); c++) {
    const OsiRowCut &cut = found.rowCut(c);
    admit(cut.row(), 1, cut.lb(), solver.getColSolution(), &cuts);
    admit(cut.row(), -1, cut.ub(), solver.getColSolution(), &cuts);
  }
  return cuts;
}

// purge drops the cuts that are slack.
void purge(OsiSolverInterface &solver, int rows) {
  std::vector<int> slack;
  for (int i = rows; i < solver.getNumRows(); i++) {
    if (solver.getRowActivity()[i] > solver.getRowLower()[i] + kViolation) slack.push_back(i);
  }
  if (slack.empty()) return;
  solver.deleteRows(slack.size(), slack.data());
  solver.resolve();
}

int strengthen(const of_mip *mip, Meter *meter, double *out, int room) {
  OsiClpSolverInterface solver;
  load(solver, mip, meter);
  solver.resolve();
  Generators generators;
  double first = solver.getObjValue(), last = first;
  for (int round = 0, stalls = 0; round < kRounds && stalls < kStalls && solver.isProvenOptimal() && !meter->out(); round++) {
    meter->scan(kScans);
    std::vector<OsiRowCut> cuts = separate(generators, solver, round, mip->rows);
    if (cuts.empty()) break;
    solver.applyRowCuts(cuts.size(), cuts.data());
    solver.resolve();
    if (!solver.isProvenOptimal()) break;
    purge(solver, mip->rows);
    double now = solver.getObjValue();
    stalls = now - last > kProgress * (now - first) + kSafety * std::fabs(now) ? 0 : stalls + 1;
    last = now;
  }
  // Cuts that leave the bound where it was would only slow the tree's LP.
  if (solver.isProvenOptimal() && last - first <= kSafety * (1 + std::fabs(first))) return 0;
  int used = 0;
  for (int i = mip->rows; i < solver.getNumRows() && !meter->tainted; i++) {
    CoinShallowPackedVector row = solver.getMatrixByRow()->getVector(i);
    if (used + 2 + 2 * row.getNumElements() > room) continue;
    out[used++] = row.getNumElements(), out[used++] = solver.getRowLower()[i];
    for (int k = 0; k < row.getNumElements(); k++) out[used++] = row.getIndices()[k], out[used++] = row.getElements()[k];
  }
  return used;
}

}  // namespace

int of_cgl(const of_mip *mip, of_budget *budget, double *out, int room) {
  Meter meter(mip, budget);
  int used = 0;
  return sheltered([&] { used = strengthen(mip, &meter, out, room); }) ? used : 0;
}
