package classic

import (
	"errors"
	"fmt"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// A round is cut into jobsPerSlot batches for each worker slot, so that the slots
// end it together, and into leastJobs at least, so that it can be stopped early.
const (
	jobsPerSlot = 4
	leastJobs   = 16
)

// askTogether is [oracles.ask] for lookups whose recourses each have a Family. It
// calls done once for each of them.
func (l *oracles) askTogether(lookups []*lookup, solutions bool, priority float64, done func()) {
	var families []*model.Family
	members := map[*model.Family][]*lookup{}
	for _, k := range lookups {
		family := k.recourse.Family
		if members[family] == nil {
			families = append(families, family)
		}
		members[family] = append(members[family], k)
	}
	for _, family := range families {
		if l.failed[family] || !l.desk.Offers(family.Kind) {
			for _, k := range members[family] {
				l.ask(k, priority, done)
			}
			continue
		}
		jobs := max(leastJobs, jobsPerSlot*l.desk.Slots(family.Kind))
		for batch := range slices.Chunk(members[family], min(family.Most, (len(lookups)+jobs-1)/jobs)) {
			l.askBatch(family, batch, solutions, priority, done)
		}
	}
}

// askBatch asks about some members of a family in one job, or one by one if that
// fails.
func (l *oracles) askBatch(family *model.Family, lookups []*lookup, solutions bool, priority float64, done func()) {
	batch := model.Batch{Members: make([]int, len(lookups)), Points: make([][]float64, len(lookups)), Solutions: solutions}
	for at, k := range lookups {
		batch.Members[at], batch.Points[at] = k.recourse.Member, k.query.Point
	}
	accept := func(entry pool.Entry) error { return acceptBatch(family, batch, lookups, entry) }
	end := func() {
		for _, k := range lookups {
			k.ended = true
			done()
		}
	}
	body, err := family.Question(batch)
	if err != nil {
		l.fail(fmt.Errorf("building a %s job: %w", family.Kind, err))
		end()
		return
	}
	request := l.request(family.Kind, family.Shared, body, priority, accept)
	request.Effort, request.Batch = desk.Patience, len(lookups)
	l.insist(request, func(ticket *desk.Ticket) { lookups[0].ticket = ticket }, func(reply desk.Reply) {
		// The desk may have checked this answer for another batch.
		if lookups[0].finding == nil && (reply.Failed || accept(reply.Entry) != nil) {
			l.failed[family] = l.desk.Offers(family.Kind)
			for _, k := range lookups {
				l.ask(k, priority, done)
			}
			return
		}
		end()
	})
}

// acceptBatch checks an answer, and keeps what it says only if all of it is sound.
func acceptBatch(family *model.Family, batch model.Batch, lookups []*lookup, entry pool.Entry) error {
	if entry.Verdict == proto.Undecided {
		return nil
	}
	findings, witnesses, err := family.Check(batch, proto.Answer{Verdict: entry.Verdict, Witness: entry.Witness, Bound: entry.Value})
	if err != nil {
		return err
	}
	if len(findings) != len(lookups) || batch.Solutions && len(witnesses) != len(lookups) {
		return errors.New("the check must return a finding, and any witness, for each member")
	}
	for at, finding := range findings {
		if err := wellFormed(finding, batch.Points[at]); err != nil {
			return err
		}
	}
	for at, k := range lookups {
		if k.finding, k.cutOnly = &findings[at], !batch.Solutions; batch.Solutions {
			k.witness = witnesses[at]
		}
	}
	return nil
}
