// Package portfolio keeps the books of a hard question that is split into jobs:
// which branches of which proofs are open, and whose turn it is. [proto.Split]
// has the contract with the oracle.
//
// A yes from any job decides the question. A no needs a no from every branch of
// one proof, so a job that is lost, late or repeated can delay a verdict but
// never change it.
package portfolio

import (
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/proto"
)

// widestShare keeps any method from being starved for good.
const widestShare = 1e3

// Job is a branch that has been handed out.
type Job struct {
	// Number identifies the job within its portfolio.
	Number uint64
	Branch proto.Branch
	Effort proto.Effort
	// Ways is [proto.Split.Ways].
	Ways int
}

// method is a proof or a heuristic.
type method struct {
	// origin is the branch that began it.
	origin proto.Branch
	share  float64
	// clock is its work so far, each part divided by the share that it had then. A
	// job that is out counts at its full effort.
	clock   float64
	waiting []proto.Branch
	out     int
	givenUp bool
}

func (m *method) heuristic() bool { return m.origin.Proof < 0 }

func (m *method) ready() bool { return !m.givenUp && (m.heuristic() || len(m.waiting) > 0) }

// Portfolio is the state of one question.
type Portfolio struct {
	methods []*method
	out     map[uint64]Job
	jobs    uint64
}

// New returns a portfolio whose one branch is the whole question.
func New() *Portfolio {
	return &Portfolio{methods: []*method{{share: 1, waiting: []proto.Branch{{}}}}, out: map[uint64]Job{}}
}

func (p *Portfolio) method(proof int) *method {
	if at := slices.IndexFunc(p.methods, func(m *method) bool { return m.origin.Proof == proof }); at >= 0 {
		return p.methods[at]
	}
	return nil
}

// Take hands out a branch of the method that is furthest behind its share, given
// the number of worker slots that the question may use. It reports false if no
// branch is waiting.
func (p *Portfolio) Take(effort proto.Effort, slots int) (Job, bool) {
	var next *method
	shares := 0.0
	for _, m := range p.methods {
		if !m.givenUp {
			shares += m.share
		}
		if m.ready() && (next == nil || m.clock < next.clock) {
			next = m
		}
	}
	if next == nil {
		return Job{}, false
	}
	p.jobs++
	job := Job{Number: p.jobs, Branch: next.origin, Effort: effort, Ways: 1}
	if last := len(next.waiting) - 1; last >= 0 {
		// The latest branch goes first, which keeps the list short.
		job.Branch, next.waiting = next.waiting[last], next.waiting[:last]
	}
	next.clock, next.out, p.out[job.Number] = next.clock+float64(effort)/next.share, next.out+1, job
	if slots > 1 && !next.heuristic() {
		// Twice its part of the slots, since most branches end well within a job.
		lacking := int(2*float64(slots)*next.share/shares) + 1 - next.out - len(next.waiting)
		job.Ways += max(lacking, 0)
	}
	return job, true
}

// Out returns the number of jobs that await an answer.
func (p *Portfolio) Out() int { return len(p.out) }

// Hopeless reports whether every method has been given up.
func (p *Portfolio) Hopeless() bool {
	return !slices.ContainsFunc(p.methods, func(m *method) bool { return !m.givenUp })
}

// settle takes a job off the books, and returns its method, or nil if it is off
// them already.
func (p *Portfolio) settle(number uint64, work proto.Effort) (Job, *method) {
	job, open := p.out[number]
	if !open {
		return job, nil
	}
	delete(p.out, number)
	m := p.method(job.Branch.Proof)
	m.out, m.clock = m.out-1, m.clock+float64(work-job.Effort)/m.share
	return job, m
}

// Return puts back a job whose answer will not come.
func (p *Portfolio) Return(number uint64) {
	if job, m := p.settle(number, 0); m != nil {
		m.waiting = append(m.waiting, job.Branch)
	}
}

// Record takes in the answer to a job, and returns the verdict on the question.
// The caller checks the witness of a yes. After an error the job's method is
// given up.
func (p *Portfolio) Record(number uint64, answer proto.Answer) (proto.Verdict, error) {
	job, m := p.settle(number, max(answer.Work, 1))
	switch {
	case answer.Verdict == proto.Yes:
		return proto.Yes, nil
	case m == nil:
		return proto.Undecided, nil
	case answer.Error != "":
		m.givenUp = true
		return proto.Undecided, fmt.Errorf("a part of the question failed: %s", answer.Error)
	case answer.Verdict == proto.No && !m.heuristic():
		if !m.givenUp && m.out+len(m.waiting) == 0 {
			return proto.No, nil
		}
		return proto.Undecided, nil
	}
	var rest []proto.Branch
	var err error
	if len(answer.Data) > 0 {
		if rest, err = proto.Decode[[]proto.Branch](answer.Data); err != nil {
			rest, err = nil, fmt.Errorf("the rest of a split question: %w", err)
		}
	}
	if !p.open(job.Branch.Proof, rest) {
		m.givenUp, m.waiting = true, nil
	}
	return proto.Undecided, err
}

// open adds the branches that a job of some proof has left, and reports whether
// any is of that proof. The first of them is taken first.
func (p *Portfolio) open(proof int, rest []proto.Branch) (continued bool) {
	begun, own := len(p.methods), p.method(proof)
	for _, branch := range slices.Backward(rest) {
		m := p.method(branch.Proof)
		if m == nil {
			m = &method{origin: branch, share: 1, clock: own.clock}
			p.methods = append(p.methods, m)
		} else if m != own && slices.Index(p.methods, m) < begun {
			continue
		}
		if branch.Share > 0 {
			m.share = min(max(branch.Share, 1/widestShare), widestShare)
		}
		m.waiting, continued = append(m.waiting, branch), continued || m == own
	}
	return continued
}
