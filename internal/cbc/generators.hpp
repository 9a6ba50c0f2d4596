#ifndef ORACLEFARM_GENERATORS_HPP
#define ORACLEFARM_GENERATORS_HPP

#include <CglClique.hpp>
#include <CglGomory.hpp>
#include <CglMixedIntegerRounding2.hpp>
#include <CglProbing.hpp>
#include <CglTwomir.hpp>
#include <vector>

// Generators are CGL's separators, set to reason from rows, bounds and integrality
// alone. None looks at the objective, so no cut removes an integer point.
//
// Three are left out because in CGL 0.60.3 they do. With CglFlowCover or CglKnapsackCover,
// CBC loses the optimum of about one small flow or packing program in a thousand; and
// rounding from more than one row at a time loses it on many. ../mip/structure_test.go finds each.
struct Generators {
  Generators() {
    probing.setUsingObjective(0);
    probing.setMaxPass(1);
    probing.setMaxPassRoot(1);
    probing.setMaxProbe(10);
    probing.setMaxProbeRoot(50);
    probing.setMaxLook(10);
    probing.setMaxLookRoot(50);
    probing.setMaxElements(200);
    probing.setMaxElementsRoot(300);
    probing.setRowCuts(3);
    gomory.setLimitAtRoot(1000);
    gomory.setLimit(50);
    clique.setStarCliqueReport(false);
    clique.setRowCliqueReport(false);
    twomir.setMaxElements(250);
  }
  std::vector<CglCutGenerator *> all() { return {&probing, &gomory, &clique, &rounding, &twomir}; }

  CglProbing probing;
  CglGomory gomory;
  CglClique clique;
  CglMixedIntegerRounding2 rounding{1, true, 1};
  CglTwomir twomir;
};

#endif
