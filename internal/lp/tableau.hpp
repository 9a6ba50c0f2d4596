// A dense simplex tableau: each basic variable as a combination of the nonbasic
// ones. The variables are the columns and then the rows' activities, scaled by powers
// of two. It knows nothing of bounds; dense.hpp has the method that pivots on it.
#ifndef ORACLEFARM_TABLEAU_HPP
#define ORACLEFARM_TABLEAU_HPP

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "matrix.hpp"

// Quad is four cells. Its sums are in a fixed order and not fused, so the results are
// the same with and without AVX2.
typedef double Quad __attribute__((vector_size(32), aligned(8), may_alias));

#ifdef __x86_64__
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif

// scale_row multiplies a row and drops its dust. It lists the quads that are left, returns
// their number, and sums their squares.
WIDE static int scale_row(double *row, int length, double factor, double dust, int *quads, double *squares) {
  Quad sum = {};
  int count = 0;
  for (int start = 0; start < length; start += 4) {
    Quad &cells = *reinterpret_cast<Quad *>(row + start), scaled = cells * factor;
    auto kept = scaled * scaled > dust * dust;
    cells = kept ? scaled : Quad{};
    sum += cells * cells;
    quads[count] = start, count -= kept[0] | kept[1] | kept[2] | kept[3];
  }
  *squares = (sum[0] + sum[1]) + (sum[2] + sum[3]);
  return count;
}

// add_row adds a multiple of some quads of one row to another, and returns the scalar
// product that they had.
WIDE static double add_row(double *to, double factor, const double *from, const int *quads, int count) {
  Quad product = {};
  for (int k = 0; k < count; k++) {
    Quad &target = *reinterpret_cast<Quad *>(to + quads[k]), source = *reinterpret_cast<const Quad *>(from + quads[k]);
    product += target * source;
    target += factor * source;
  }
  return (product[0] + product[1]) + (product[2] + product[3]);
}

class Tableau {
 public:
  // kDust is the size below which a cell is 0, and kLeastPivot that below which it may
  // not be pivoted on.
  static constexpr double kDust = 1e-12, kLeastPivot = 1e-7;

  struct Entry {
    Entry() {}  // so that a list can grow without being cleared
    Entry(int at, double value) : at(at), value(value) {}
    int at;
    double value;
  };

  // The first basis is that of the slacks, at 0.
  Tableau(const ClpSimplex *model, bool scaled)
      : width(model->numberColumns()), scale(width + model->numberRows(), 1), scaled_(scaled), stride_((width + 3) / 4 * 4) {
    Matrix matrix(model);
    if (scaled) equilibrate(matrix);
    for (int j = 0; j < width; j++) nonbasic.push_back(j), every_.push_back(4 * j);
    every_.resize(stride_ / 4), quads_.resize(stride_ / 4 + 1);
    reduced.resize(stride_), shifted.resize(stride_), value.resize(scale.size());
    for (size_t v = width; v < scale.size(); v++) basic.push_back(v), norms.push_back(1);
    cells_.resize(basic.size() * stride_);
    for (int j = 0; j < width; j++) {
      matrix.each(j, [&](int i, double a) {
        double cell = row(i)[j] = a * scale[width + i] / scale[j];
        norms[i] += cell * cell;
      });
    }
    ticks += cells_.size();
  }

  int height() const { return basic.size(); }
  double *row(int i) { return cells_.data() + size_t(i) * stride_; }

  // add_rows appends rows of the model, as basic variables.
  void add_rows(int count, const int *starts, const int *indices, const double *coefs) {
    std::vector<int> place(scale.size());
    for (int i = 0; i < height(); i++) place[basic[i]] = i;
    for (int j = 0; j < width; j++) place[nonbasic[j]] = ~j;
    cells_.resize(cells_.size() + size_t(count) * stride_);
    for (int r = 0; r < count; r++) {
      Spread spread;
      for (int k = starts[r]; scaled_ && k < starts[r + 1]; k++) spread.add(coefs[k] / scale[indices[k]]);
      double *cells = row(height()), factor = 1 / spread.middle(), activity = 0, norm = 1;
      for (int k = starts[r]; k < starts[r + 1]; k++) {
        int v = indices[k];
        double coef = coefs[k] * factor / scale[v];
        activity += coef * value[v];
        if (place[v] < 0) {
          cells[~place[v]] += coef;
        } else {
          combine(cells, coef, place[v]);
        }
      }
      for (int j = 0; j < width; j++) norm += cells[j] * cells[j];
      basic.push_back(scale.size()), norms.push_back(norm), scale.push_back(factor), value.push_back(activity);
    }
  }

  // delete_rows takes ascending rows of the model. It reports false, having spoilt the
  // tableau, unless all are basic.
  bool delete_rows(int count, const int *which) {
    std::vector<int> renumbered(scale.size());
    int kept = 0;
    for (int v = 0, next = 0; v < int(renumbered.size()); v++) {
      if (next < count && v == width + which[next]) {
        renumbered[v] = -1, next++;
      } else {
        scale[kept] = scale[v], value[kept] = value[v], renumbered[v] = kept++;
      }
    }
    scale.resize(kept), value.resize(kept);
    for (int &v : nonbasic) {
      if ((v = renumbered[v]) < 0) return false;
    }
    for (int i = height() - 1; i >= 0; i--) {
      if ((basic[i] = renumbered[basic[i]]) >= 0) continue;
      if (i < height() - 1) std::copy_n(row(height() - 1), stride_, row(i));
      basic[i] = basic.back(), norms[i] = norms.back();
      basic.pop_back(), norms.pop_back();
    }
    cells_.resize(basic.size() * stride_);
    return true;
  }

  // combine adds a multiple of a row to a vector of the nonbasic variables.
  void combine(double *to, double factor, int i) {
    add_row(to, factor, row(i), every_.data(), every_.size());
    ticks += every_.size();
  }

  // gather lists the cells of a column that are not 0, for move and pivot.
  void gather(int j) {
    column.resize(height() + 1);
    Entry *next = column.data();
    for (int i = 0; i < height(); i++) {
      double &cell = row(i)[j];
      bool kept = std::fabs(cell) > kDust;
      *next = {i, cell}, next += kept;
      if (!kept & (cell != 0)) cell = 0;
    }
    column.resize(next - column.data());
    ticks += 2 * height();
  }

  // move takes the nonbasic variable whose column has been gathered to a value.
  void move(int j, double to) {
    double step = to - value[nonbasic[j]];
    value[nonbasic[j]] = to;
    for (auto [i, cell] : column) value[basic[i]] += step * cell;
  }

  // pivot exchanges a basic variable and the nonbasic one whose column has been gathered.
  void pivot(int i, int j) {
    double *cells = row(i), factor = -1 / cells[j], norm;
    cells[j] = -1;
    int count = scale_row(cells, stride_, factor, kDust, quads_.data(), &norm);
    auto eliminate = [&](double *other) {
      double multiple = other[j];
      other[j] = 0;
      return multiple * (2 * add_row(other, multiple, cells, quads_.data(), count) + multiple * (norm - 1));
    };
    for (auto [other, cell] : column) {
      if (other != i) norms[other] += eliminate(row(other));
    }
    eliminate(reduced.data()), eliminate(shifted.data());
    norms[i] = 1 + norm;
    std::swap(basic[i], nonbasic[j]);
    ticks += width + column.size() * (8 + count);
  }

  const int width;
  // basic has the variable of each row, and nonbasic that of each column.
  std::vector<int> basic, nonbasic;
  // norms has 1 more than the sum of each row's squares: the steepest edge goes by it.
  std::vector<double> norms;
  // reduced and shifted are two rows of reduced costs that the pivots keep up.
  std::vector<double> reduced, shifted;
  // These are by variable. value is scale times the model's.
  std::vector<double> scale, value;
  std::vector<Entry> column;
  // ticks counts the work, in about nanoseconds.
  int64_t ticks = 0;

 private:
  static constexpr int kScalingPasses = 2;

  // Spread is the range of the sizes of some numbers.
  struct Spread {
    double least = HUGE_VAL, most = 0;
    void add(double number) { least = std::min(least, std::fabs(number)), most = std::max(most, std::fabs(number)); }
    // middle is a power of two. Numbers far below the largest do not sway it.
    double middle() const { return most > kDust ? std::exp2(std::ilogb(std::sqrt(most * std::max(least, 1e-6 * most)))) : 1; }
  };

  // equilibrate centres the numbers of each row and column on 1.
  void equilibrate(const Matrix &matrix) {
    for (int pass = 0; pass < kScalingPasses; pass++) {
      std::vector<Spread> rows(scale.size() - width);
      for (int j = 0; j < width; j++) matrix.each(j, [&](int i, double a) { rows[i].add(a / scale[j]); });
      for (size_t i = 0; i < rows.size(); i++) scale[width + i] = 1 / rows[i].middle();
      for (int j = 0; j < width; j++) {
        Spread spread;
        matrix.each(j, [&](int i, double a) { spread.add(a * scale[width + i]); });
        scale[j] = spread.middle();
      }
    }
  }

  const bool scaled_;
  const int stride_;
  std::vector<double> cells_;
  // every_ has the start of each quad of a row, and quads_ those of the pivot row that are not 0.
  std::vector<int> every_, quads_;
};

#endif
