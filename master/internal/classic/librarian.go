package classic

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/oraclefarm/oraclefarm/master/internal/desk"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/master/model"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// shelfContext is the pool's class for answers that are filed under the
	// digest of their question.
	shelfContext = "question-sha256"
	// poolBytes bounds what a solve adds to the pool. Real points seldom come
	// again after long, so the oldest answers make room.
	poolBytes = 256 << 20
	// entryBytes is about what an answer takes beside its witness.
	entryBytes = 400
)

// librarian takes queries to the desk. The key of an answer is the digest of
// its question, which is content: it holds in any instance and any run.
type librarian struct {
	run  *run.Run
	desk *desk.Desk
	// effort is the most that a question has needed. Blocks are alike enough for
	// the next to start there.
	effort  proto.Effort
	shelves map[string]*desk.Shelf
	filed   []filed
	bytes   int
	err     error
}

type filed struct {
	shelf  *desk.Shelf
	vector pool.Vector
	bytes  int
}

func newLibrarian(r *run.Run, d *desk.Desk) *librarian {
	return &librarian{run: r, desk: d, shelves: map[string]*desk.Shelf{}}
}

func (l *librarian) fail(err error) { l.err = cmp.Or(l.err, err) }

// lookup is one query on its way.
type lookup struct {
	recourse *model.Recourse
	query    model.Query
	ticket   *desk.Ticket
	// hit says that the pool had the answer.
	hit bool
	// finding is nil if the query cannot be decided.
	finding *model.Finding
	witness [][]float64
}

// ask calls done when the lookup has ended, unless its ticket is cancelled.
func (l *librarian) ask(k *lookup, priority float64, done func()) {
	recourse := k.recourse
	body, err := recourse.Question(k.query)
	if err != nil {
		l.fail(fmt.Errorf("building a %s question: %w", recourse.Kind, err))
		done()
		return
	}
	if l.shelves[recourse.Kind] == nil {
		l.shelves[recourse.Kind] = l.desk.Shelf(pool.Class{Kind: recourse.Kind, Context: shelfContext})
	}
	request := desk.Request{
		Shelf: l.shelves[recourse.Kind], Vector: digest(recourse.Shared, body), Effort: min(l.effort, desk.Patience), Priority: priority,
		Question: func() (proto.Question, error) { return proto.Question{Body: body, Shared: recourse.Shared}, nil },
		Check:    func(entry pool.Entry) (float64, error) { return entry.Value, k.accept(entry) },
	}
	var receive func(desk.Reply)
	receive = func(reply desk.Reply) {
		switch {
		case reply.Failed:
		case reply.Verdict == proto.Undecided:
			request.Effort = desk.Growth * reply.Effort
			k.ticket = l.desk.Ask(request, receive)
			return
		case k.finding != nil:
			l.file(request, reply)
		default:
			// The desk checked this answer for another lookup.
			if err := k.accept(reply.Entry); err != nil {
				l.fail(fmt.Errorf("one %s answer passes the check of one block and fails that of another: %w", recourse.Kind, err))
			}
		}
		done()
	}
	k.ticket = l.desk.Ask(request, receive)
	k.hit = k.ticket == nil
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
	notFinite := func(value float64) bool { return !(math.Abs(value) <= math.MaxFloat64) }
	switch {
	case err != nil:
		return finding, err
	case math.IsNaN(finding.Value) || math.IsInf(finding.Value, 1) != (answer.Verdict == proto.No):
		return finding, errors.New("the value must be +Inf for a No, and only then")
	case math.IsInf(finding.Value, -1):
	case len(finding.Slope) != len(query.Point) || notFinite(finding.Constant) || slices.ContainsFunc(finding.Slope, notFinite):
		return finding, errors.New("the cut needs a finite constant, and a finite slope for each argument")
	}
	return finding, nil
}

func digest(shared *proto.Blob, body proto.Raw) pool.Vector {
	hash, name := sha256.New(), [sha256.Size]byte{}
	if shared != nil {
		name = shared.Digest
	}
	hash.Write(name[:])
	hash.Write(body)
	sum := hash.Sum(name[:0])
	vector := make(pool.Vector, len(sum)/8)
	for k := range vector {
		vector[k] = int(binary.BigEndian.Uint64(sum[8*k:]))
	}
	return vector
}

// file notes a fresh answer, and drops old ones past the budget.
func (l *librarian) file(request desk.Request, reply desk.Reply) {
	if l.effort = max(l.effort, reply.Effort); reply.Effort == 0 {
		return
	}
	entry := filed{request.Shelf, request.Vector, entryBytes}
	for _, row := range reply.Witness {
		entry.bytes += 8 * len(row)
	}
	l.filed, l.bytes = append(l.filed, entry), l.bytes+entry.bytes
	for ; l.bytes > poolBytes; l.filed = l.filed[1:] {
		l.filed[0].shelf.Forget(l.filed[0].vector)
		l.bytes -= l.filed[0].bytes
	}
}
