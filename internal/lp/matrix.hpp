#ifndef ORACLEFARM_MATRIX_HPP
#define ORACLEFARM_MATRIX_HPP

#include <ClpSimplex.hpp>
#include <CoinPackedMatrix.hpp>

// kInfinite is the size from which a bound is none.
constexpr double kInfinite = 1e20;

// Matrix reads a model's coefficients by column, until the model's shape changes.
class Matrix {
 public:
  explicit Matrix(const ClpSimplex *model) {
    const CoinPackedMatrix *m = model->clpMatrix() ? model->matrix() : nullptr;
    if (!m || m->getNumElements() == 0) return;
    columns_ = m->getNumCols(), starts_ = m->getVectorStarts(), lengths_ = m->getVectorLengths();
    rows_ = m->getIndices(), coefs_ = m->getElements();
  }
  template <typename Visit>
  void each(int j, Visit visit) const {
    if (j >= columns_) return;
    for (CoinBigIndex k = starts_[j], end = k + lengths_[j]; k < end; k++) visit(rows_[k], coefs_[k]);
  }

 private:
  int columns_ = 0;
  const CoinBigIndex *starts_ = nullptr;
  const int *lengths_ = nullptr, *rows_ = nullptr;
  const double *coefs_ = nullptr;
};

#endif
