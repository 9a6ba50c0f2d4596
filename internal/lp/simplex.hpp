// Simplex is ClpSimplex made safe to solve again and again. What is said here of
// CLP is from the source of 1.17.6.
//
// dual(0, 7) keeps the work areas, the pricing weights and the factorisation. At
// the next start, createRim loads every cost, bound and side afresh and checks
// the basis against them, so edits of those are safe. But:
//
//   - That check passes over a free nonbasic variable that has since got a bound.
//     See settle.
//   - The saved basis and the weights keep their old length and indices when rows
//     or columns come and go.
//   - The dual simplex hands a doubtful end, often an infeasible or unbounded
//     one, to the primal simplex. That leaves its own weights and list of
//     candidates behind, and the next such clean-up may take them for current.
//
// So the areas are reused only from one run of the dual simplex alone to the next
// on the same matrix, and are otherwise freed. The basis is kept in any case.
#ifndef ORACLEFARM_SIMPLEX_HPP
#define ORACLEFARM_SIMPLEX_HPP

#include <ClpEventHandler.hpp>
#include <ClpSimplex.hpp>
#include <CoinHelperFunctions.hpp>
#include <algorithm>
#include <cstdint>
#include <vector>

class Simplex : public ClpSimplex {
 public:
  Simplex() {
    Watch watch(this);
    passInEventHandler(&watch);
  }
  Simplex(const Simplex &) = delete;
  ~Simplex() { unpad(); }

  // solve runs one method. It ends with status 5 once *stop is not zero, and with
  // status 4 if CLP goes round in circles.
  void solve(bool use_primal, const int32_t *stop) {
    if (use_primal) forget();
    stop_ = stop, idle_ = 0, circling_ = false;
    pivots_left_ = kPivots + kPivotsPerVariable * (int64_t{numberRows_} + numberColumns_);
    settle();
    pad();
    if (use_primal) {
      primal(0, 0);
    } else {
      dual(0, trivial() ? 0 : warm_ ? kKeepAndReuse : kKeep);
    }
    unpad();
    if (circling_) problemStatus_ = 4;
    warm_ = !use_primal && !trivial() && algorithm_ < 0 && problemStatus_ != 2 && problemStatus_ != 4;
    if (!warm_) forget();
  }

  // forget frees what was kept. Call it before a change of the matrix or the basis.
  void forget() {
    warm_ = false;
    setWhatsChanged(0);
    gutsOfDelete(1);
  }

  bool trivial() const { return !matrix_ || matrix_->getNumElements() == 0; }

 private:
  static constexpr int kKeep = 1, kKeepAndReuse = 7;  // startFinishOptions
  // Far more than a solve that is getting anywhere needs.
  static constexpr int kIdle = 200, kPivots = 10000, kPivotsPerVariable = 200;

  // Both methods can refactorise for ever without a pivot, where neither the
  // iteration limit nor CLP's own test for loops applies. Each turn of that loop
  // raises endOfFactorization.
  class Watch : public ClpEventHandler {
   public:
    explicit Watch(Simplex *simplex) : simplex_(simplex) {}
    int event(Event which) override {
      bool polled = which == endOfIteration || which == endOfFactorization;
      return polled && simplex_->must_stop(which == endOfIteration) ? 0 : -1;
    }
    ClpEventHandler *clone() const override { return new Watch(*this); }

   private:
    Simplex *simplex_;
  };

  bool must_stop(bool pivoted) {
    idle_ = pivoted ? 0 : idle_ + 1;
    pivots_left_ -= pivoted;
    circling_ |= idle_ > kIdle || pivots_left_ < 0;
    return circling_ || (stop_ && __atomic_load_n(stop_, __ATOMIC_RELAXED));
  }

  // settle puts each free nonbasic variable that has a bound at that bound. Left
  // alone, it gets no stand-in for its other bound, so the objective seems to have
  // gone backwards by 1e300 before the first pivot. The dual simplex then returns
  // to a basis that it has not saved yet. That one is saved here, in case it finds
  // another reason to.
  void settle() {
    if (!status_) createStatus();
    int total = numberColumns_ + numberRows_;
    for (int k = 0; k < total; k++) {
      if (getStatus(k) != isFree && getStatus(k) != superBasic) continue;
      int row = k - numberColumns_;
      if ((row < 0 ? columnLower_[k] : rowLower_[row]) > -COIN_DBL_MAX) {
        setStatus(k, atLowerBound);
      } else if ((row < 0 ? columnUpper_[k] : rowUpper_[row]) < COIN_DBL_MAX) {
        setStatus(k, atUpperBound);
      }
    }
    if (saveStatus_) return;
    saveStatus_ = CoinCopyOfArray(status_, total);
    savedSolution_ = new double[total]();
  }

  // On returning to a saved basis, statusOfProblemInDual flags the leaving variable
  // even if there is none, which writes to status_[-1]. So a solve works on a copy
  // of the array with a spare byte in front.
  void pad() {
    padded_.assign(1, 0);
    padded_.insert(padded_.end(), status_, status_ + numberColumns_ + numberRows_);
    unpadded_ = status_, status_ = padded_.data() + 1;
  }

  void unpad() {
    if (!unpadded_) return;
    std::copy(padded_.begin() + 1, padded_.end(), unpadded_);
    status_ = unpadded_, unpadded_ = nullptr;
  }

  bool warm_ = false, circling_ = false;
  const int32_t *stop_ = nullptr;
  int idle_ = 0;  // factorisations since the last pivot
  int64_t pivots_left_ = 0;
  std::vector<unsigned char> padded_;
  unsigned char *unpadded_ = nullptr;
};

#endif
