package linear

import (
	"errors"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/lp"
)

const (
	// replyBytes keeps the answer to a batch within a NATS server's default limit,
	// if each row and column has an entry of entryBytes in it.
	replyBytes = 900_000
	entryBytes = 14
)

// family is the blocks with one matrix. They share the first one's program.
type family struct {
	program *lp.Program
	blob    *proto.Blob

	members []*recourse
	// declared and changes have an entry for each member, until the family is declared.
	declared []*model.Recourse
	changes  []string
}

// add returns the declaration of a new member.
func (f *family) add(r *recourse, changes string) *model.Recourse {
	declared := r.declare()
	f.members, f.declared, f.changes = append(f.members, r), append(f.declared, declared), append(f.changes, changes)
	return declared
}

// declare lets the members be asked about together, if there are several.
func (f *family) declare() {
	declared, changes := f.declared, f.changes
	if f.declared, f.changes = nil, nil; len(declared) < 2 {
		return
	}
	shared := lp.NewFamily(f.blob.Data, changes)
	if shared == nil {
		return
	}
	most := max(1, replyBytes/(entryBytes*(1+len(f.program.Cost)+len(f.program.RowLower))))
	all := &model.Family{Kind: lp.BatchKind, Shared: shared, Most: most, Question: f.question, Check: f.check}
	for k, recourse := range declared {
		recourse.Family, recourse.Member = all, k
	}
}

func (f *family) question(batch model.Batch) (proto.Raw, error) {
	var runs []lp.Run
	for k, member := range batch.Members {
		links, point := f.members[member].links, batch.Points[k]
		if k == 0 || links != f.members[batch.Members[k-1]].links || !slices.Equal(point, batch.Points[k-1]) {
			var run lp.Run
			for i := range f.program.RowLower {
				if shift, size := links.product(i, point); math.Abs(shift) > cancellation*size {
					run.Shift = append(run.Shift, float64(i), shift)
				}
			}
			runs = append(runs, run)
		}
		runs[len(runs)-1].Members = append(runs[len(runs)-1].Members, member)
	}
	return proto.Encode(lp.Batch{Runs: runs, Solutions: batch.Solutions})
}

func (f *family) check(batch model.Batch, answer proto.Answer) ([]model.Finding, [][][]float64, error) {
	answers, err := lp.Answers(answer, len(batch.Members))
	if err != nil {
		return nil, nil, err
	}
	findings, witnesses := make([]model.Finding, len(answers)), make([][][]float64, len(answers))
	for k, answer := range answers {
		r, point := f.members[batch.Members[k]], batch.Points[k]
		witnesses[k] = answer.Witness
		if !batch.Solutions && answer.Verdict == proto.Yes {
			if certificate, optimum := r.program.Duals(answer.Witness); optimum {
				if findings[k], err = r.lowerBound(certificate, point); err != nil {
					return nil, nil, err
				}
				continue
			}
		}
		if findings[k], err = r.check(model.Query{Point: point}, answer); err != nil {
			return nil, nil, err
		}
	}
	return findings, witnesses, nil
}

// lowerBound returns the cut from duals alone, which holds whether or not they are
// optimal, with its height at a point.
func (r *recourse) lowerBound(duals lp.Certificate, point []float64) (model.Finding, error) {
	constant, slope := r.cut(duals)
	value := constant
	for k, rate := range slope {
		value += rate * point[k]
	}
	if !finite(value) {
		return model.Finding{}, errors.New("the duals prove no bound")
	}
	return model.Finding{Value: value, Constant: constant, Slope: slope}, nil
}
