// Branch and cut by CbcModel. CglPreProcess is left out: it loses the optimum of
// about one small random program in a hundred.
#include <CbcEventHandler.hpp>
#include <CbcHeuristic.hpp>
#include <CbcHeuristicDiveCoefficient.hpp>
#include <CbcHeuristicFPump.hpp>
#include <CbcHeuristicRINS.hpp>
#include <CbcModel.hpp>
#include <OsiClpSolverInterface.hpp>
#include <algorithm>
#include <cmath>

#include "generators.hpp"
#include "shelter.hpp"

namespace {

// Beyond its pivots, a node takes about kNodeScans ticks for each entry of the
// matrix, and a round of cuts kCutScans.
const int kNodeScans = 30, kCutScans = 300;
// Up to kSmall columns, the root gets kManyPasses rounds of cuts.
const int kSmall = 5000, kManyPasses = 50, kFewPasses = 20;

class Brake : public CbcEventHandler {
 public:
  explicit Brake(Meter *meter) : meter_(meter) {}
  CbcEventHandler *clone() const override { return new Brake(*this); }
  CbcAction event(CbcEvent which) override {
    if (which == node) meter_->scan(kNodeScans);
    if (which == generatedCuts) meter_->scan(kCutScans);
    // The loops over cuts and heuristics heed only the time limit.
    if (meter_->tainted) model_->setMaximumSeconds(0);
    return which == node && meter_->out() ? stop : noAction;
  }
  CbcAction event(CbcEvent which, void *) override { return event(which); }

 private:
  Meter *meter_;
};

void equip(CbcModel &model) {
  Generators generators;
  for (CglCutGenerator *generator : generators.all()) {
    model.addCutGenerator(generator, generator == &generators.twomir ? -99 : generator == &generators.probing ? -1 : -98);
  }
  model.setMaximumCutPassesAtRoot(model.getNumCols() < kSmall ? kManyPasses : kFewPasses);
  model.setMaximumCutPasses(1);
  model.setMinimumDrop(std::min(0.05, 1e-5 * std::fabs(model.solver()->getObjValue()) + 1e-5));
  model.setNumberStrong(5);
  model.setNumberBeforeTrust(5);
  model.solver()->setIntParam(OsiMaxNumIterationHotStart, 100);

  CbcRounding rounding(model);
  CbcHeuristicFPump pump(model);
  pump.setMaximumPasses(20);
  CbcHeuristicDiveCoefficient dive(model);
  CbcHeuristicRINS rins(model);
  if (model.getCutoff() > 1e50) model.addHeuristic(&pump);
  model.addHeuristic(&rounding);
  model.addHeuristic(&dive);
  model.addHeuristic(&rins);
}

of_outcome search(const of_mip *mip, double cutoff, double gap, Meter *meter, double *solution) {
  of_outcome outcome = {0, 0, -HUGE_VAL};
  OsiClpSolverInterface solver;
  load(solver, mip, meter);
  solver.initialSolve();
  if (!solver.isProvenOptimal()) return outcome;
  CbcModel model(solver);
  model.setLogLevel(0);
  model.setAllowableGap(0);
  model.setCutoffIncrement(gap);
  if (std::isfinite(cutoff)) model.setCutoff(cutoff - gap);
  equip(model);
  Brake brake(meter);
  model.passInEventHandler(&brake);
  model.branchAndBound();
  if (model.bestSolution()) {
    std::copy_n(model.bestSolution(), mip->columns, solution);
    outcome.found = 1;
  }
  if (meter->tainted) return outcome;
  outcome.finished = model.isProvenOptimal() || model.isProvenInfeasible();
  if (outcome.finished) {
    outcome.bound = model.bestSolution() ? model.getObjValue() : cutoff;
  } else if (model.status() == 5 && model.getBestPossibleObjValue() < 1e30) {
    outcome.bound = std::min(cutoff, model.getBestPossibleObjValue());
  }
  return outcome;
}

}  // namespace

of_outcome of_cbc(const of_mip *mip, double cutoff, double gap, of_budget *budget, double *solution) {
  Meter meter(mip, budget);
  of_outcome outcome;
  if (!sheltered([&] { outcome = search(mip, cutoff, gap, &meter, solution); })) return {0, 0, -HUGE_VAL};
  return outcome;
}
