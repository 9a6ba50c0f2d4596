package desk

import (
	"maps"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/portfolio"
	"github.com/oraclefarm/oraclefarm/proto"
)

// The jobs of a split grow with the work that it has had for each worker slot, so
// that the last ones are a small part of the wait.
const (
	shortestJob, longestJob proto.Effort = 3_000, 40_000
	jobsPerSlot                          = 8
)

// split is a hard question that workers search in parts. It outlasts its flights,
// each of which adds to its budget, so no work is done twice.
type split struct {
	*portfolio.Portfolio
	// flight is the latest. Jobs may still be out after it has landed.
	flight *flight
	jobs   map[uint64]*parcel
	// spent counts the jobs that are out at their full effort.
	spent, budget proto.Effort
	// failed says that the question has to be asked whole.
	failed bool
}

// startSplit gives a flight's effort to the question's split, and reports false if
// it cannot have one.
func (d *Desk) startSplit(f *flight) bool {
	if !d.splits(f) || f.lies > 0 {
		return false
	}
	s := f.request.Shelf.splits[f.key]
	if s == nil {
		s = &split{Portfolio: portfolio.New(), jobs: map[uint64]*parcel{}}
		f.request.Shelf.splits[f.key] = s
	}
	if s.failed {
		return false
	}
	s.flight, s.budget, f.split = f, s.spent+f.question.Effort, s
	d.splitting = append(d.splitting, s)
	d.feed()
	return true
}

// detach ends a flight's claim on new jobs.
func (d *Desk) detach(f *flight) {
	if f.split != nil {
		d.splitting = slices.DeleteFunc(d.splitting, func(s *split) bool { return s == f.split })
		f.split = nil
	}
}

// suspend takes back the jobs of a split, which may be nil.
func (d *Desk) suspend(s *split) {
	if s == nil {
		return
	}
	for _, number := range slices.Sorted(maps.Keys(s.jobs)) {
		d.withdraw(s.jobs[number])
		s.Return(number)
	}
	clear(s.jobs)
}

// feed gives each split one job, and shares the idle worker slots among them.
func (d *Desk) feed() {
	for fed := true; fed; {
		fed = false
		slices.SortStableFunc(d.splitting, func(a, b *split) int { return a.Out() - b.Out() })
		for _, s := range d.splitting {
			kind := proto.SplitKind(s.flight.question.Kind)
			if fed = (s.Out() == 0 || d.Idle(kind) > 0) && d.sendPart(s, kind); fed {
				break
			}
		}
	}
	d.insatiable = len(d.splitting) > 0
	d.announce()
}

func (d *Desk) sendPart(s *split, kind string) bool {
	slots := max(1, d.Slots(kind)/len(d.splitting))
	job, ok := s.Take(min(max(s.spent/proto.Effort(jobsPerSlot*slots), shortestJob), longestJob), slots)
	if !ok {
		return false
	}
	// A body that the master has encoded itself can be encoded again.
	body, _ := proto.Encode(proto.Split{Question: s.flight.question.Body, Branch: job.Branch, Seed: d.run.Seed<<32 + job.Number, Ways: job.Ways})
	s.jobs[job.Number] = &parcel{
		question: proto.Question{Kind: kind, Effort: job.Effort, Body: body, Shared: s.flight.question.Shared},
		priority: s.flight.request.Priority, optional: true,
		receive: func(answer proto.Answer) bool { return d.receivePart(s, job, answer) },
	}
	s.spent += job.Effort
	d.run.Parts.Add(1)
	d.send(s.jobs[job.Number], 0)
	return true
}

func (d *Desk) receivePart(s *split, job portfolio.Job, answer proto.Answer) bool {
	f := s.flight
	delete(s.jobs, job.Number)
	s.spent += min(max(answer.Work, job.Effort/16), job.Effort) - job.Effort
	verdict, err := s.Record(job.Number, answer)
	if verdict == proto.Undecided && err == nil && !s.Hopeless() {
		if !f.landed && s.spent >= s.budget {
			return d.receive(f, proto.Answer{})
		}
		d.feed()
		return f.landed
	}
	// Whoever asks again has had a false witness, or no way to a verdict.
	d.suspend(s)
	s.Portfolio, s.failed = nil, true
	if d.detach(f); verdict != proto.Undecided {
		return d.receive(f, proto.Answer{Verdict: verdict, Witness: answer.Witness, Bound: answer.Bound})
	}
	if err != nil && answer.Error != errNotOffered.Error() {
		d.warnOnce("a question cannot be split, and is asked whole", f.question.Kind, err)
	}
	if !f.landed {
		d.askWhole(f, f.question.Effort, 0)
	}
	return f.landed
}
