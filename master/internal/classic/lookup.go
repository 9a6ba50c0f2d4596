package classic

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/integer"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// oracles takes queries to the desk.
type oracles struct {
	run  *run.Run
	desk *desk.Desk
	// effort is the most that a question has needed. Blocks are alike enough for
	// the next to start there.
	effort proto.Effort
	// failed has the families whose last batch failed.
	failed map[*model.Family]bool
	err    error
	// mips asks the MIP oracle. trouble is why a search has given up, if one has.
	mips    *integer.Problem
	trouble string
	// flat says that the search is of the model in one piece.
	flat bool
}

func newOracles(r *run.Run, d *desk.Desk) *oracles {
	return &oracles{run: r, desk: d, failed: map[*model.Family]bool{}}
}

func (l *oracles) fail(err error) { l.err = cmp.Or(l.err, err) }

// lookup is one query on its way.
type lookup struct {
	recourse *model.Recourse
	query    model.Query
	ticket   *desk.Ticket
	// hit says that the pool had the answer, and ended that nothing more will come.
	hit, ended bool
	// cutOnly says that the finding has come without a solution.
	cutOnly bool
	// finding is nil if the query cannot be decided.
	finding *model.Finding
	witness [][]float64
}

// ask calls done when the lookup has ended, unless its ticket is cancelled.
func (l *oracles) ask(k *lookup, priority float64, done func()) {
	recourse := k.recourse
	body, err := recourse.Question(k.query)
	if err != nil {
		l.fail(fmt.Errorf("building a %s question: %w", recourse.Kind, err))
		k.ended = true
		done()
		return
	}
	request := l.request(recourse.Kind, recourse.Shared, body, priority, k.accept)
	request.Effort = min(l.effort, desk.Patience)
	l.insist(request, func(ticket *desk.Ticket) { k.ticket = ticket }, func(reply desk.Reply) {
		switch {
		case reply.Failed:
		case k.finding != nil:
			l.effort = max(l.effort, reply.Effort)
		default:
			// The desk checked this answer for another lookup.
			if err := k.accept(reply.Entry); err != nil {
				l.fail(fmt.Errorf("one %s answer passes the check of one block and fails that of another: %w", recourse.Kind, err))
			}
		}
		k.ended = true
		done()
	})
	k.hit = k.ticket == nil
}

func (l *oracles) request(kind string, shared *proto.Blob, body proto.Raw, priority float64, accept func(pool.Entry) error) desk.Request {
	request := l.desk.Digested(kind, shared, body)
	request.Priority, request.Check = priority, func(entry pool.Entry) (float64, error) { return entry.Value, accept(entry) }
	return request
}

// insist asks with more and more effort until there is a verdict or a failure. It
// passes on each ticket.
func (l *oracles) insist(request desk.Request, hold func(*desk.Ticket), done func(desk.Reply)) {
	ticket := l.desk.Ask(request, func(reply desk.Reply) {
		if reply.Failed || reply.Verdict != proto.Undecided {
			done(reply)
			return
		}
		request.Effort = desk.Growth * reply.Effort
		l.insist(request, hold, done)
	})
	if ticket != nil {
		hold(ticket)
	}
}

// accept checks an answer, and keeps what it says.
func (k *lookup) accept(entry pool.Entry) error {
	if entry.Verdict == proto.Undecided {
		return nil
	}
	finding, err := check(k.recourse, k.query, proto.Answer{Verdict: entry.Verdict, Witness: entry.Witness, Bound: entry.Value})
	if err == nil {
		k.finding, k.witness = &finding, entry.Witness
	}
	return err
}

// check is a recourse's Check, held to its contract.
func check(recourse *model.Recourse, query model.Query, answer proto.Answer) (model.Finding, error) {
	finding, err := recourse.Check(query, answer)
	switch {
	case err != nil:
		return finding, err
	case math.IsInf(finding.Value, 1) != (answer.Verdict == proto.No):
		return finding, errors.New("the value must be +Inf for a No, and only then")
	}
	return finding, wellFormed(finding, query.Point)
}

func wellFormed(finding model.Finding, point []float64) error {
	notFinite := func(value float64) bool { return !(math.Abs(value) <= math.MaxFloat64) }
	switch {
	case math.IsNaN(finding.Value):
		return errors.New("the value is not a number")
	case math.IsInf(finding.Value, -1):
	case len(finding.Slope) != len(point) || notFinite(finding.Constant) || slices.ContainsFunc(finding.Slope, notFinite):
		return errors.New("the cut needs a finite constant, and a finite slope for each argument")
	}
	return nil
}
