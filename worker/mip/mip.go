// Package mip is the oracle for mixed-integer linear programs. The master checks
// its solutions, and trusts its bounds. docs/protocol.md has the questions.
package mip

import (
	"context"

	"github.com/oraclefarm/oraclefarm/internal/mip"
	"github.com/oraclefarm/oraclefarm/proto"
)

// Kind names this oracle.
const Kind = mip.Kind

// SubtreeKind names the job that searches some nodes of a master's tree.
const SubtreeKind = mip.SubtreeKind

// SearchSubtree does that job, and returns the nodes that it leaves open.
func SearchSubtree(ctx context.Context, q proto.Question) (proto.Answer, error) {
	return mip.SearchSubtree(ctx, q)
}

// Solve is the oracle. If the effort runs out, the answer is undecided, and has a
// bound and the best solution so far. Calls may run side by side.
func Solve(ctx context.Context, q proto.Question) (proto.Answer, error) { return mip.Solve(ctx, q) }
