package dispatch

import (
	"cmp"
	"container/heap"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/stderr"
	"github.com/oraclefarm/oraclefarm/proto"
)

// flight is a batch that has been sent and is not over.
type flight struct {
	number uint64
	queue  *queue
	// questions belong to the flight only while they point back to it.
	questions []*question
	// silent counts the heartbeats since it was sent or reported running.
	silent int
	// untaken counts the same, but goes on when the stream is found to have it.
	untaken int
}

// parcel is a batch to publish.
type parcel struct {
	proto.Address
	proto.Batch
}

type heldBlob struct {
	data  []byte
	users int
}

// scheduler is the dispatcher's state. It has no network, clock or lock in it:
// events come in as calls, and what they cause collects in its last fields.
type scheduler struct {
	id     string
	logger *slog.Logger
	// maxBytes bounds the questions of one batch, and a chunk.
	maxBytes int

	queues   map[string]*queue
	byID     map[uint64]*question
	byTicket map[uint64]*question
	flights  map[uint64]*flight
	trials   []*question
	resting  []*question
	blobs    map[[sha256.Size]byte]*heldBlob
	workers  map[string]*member[proto.WorkerBeat]
	rivals   map[string]*member[proto.MasterBeat]

	lastTicket, lastBatch uint64
	answered, retries     int64

	answers []proto.Answer
	cancels []uint64
	// beatDue is set by time, and by a member or a kind that is new.
	beatDue bool
}

func newScheduler(id string, maxBytes int, logger *slog.Logger) *scheduler {
	return &scheduler{
		id: id, logger: logger, maxBytes: maxBytes, beatDue: true,
		queues:   map[string]*queue{},
		byID:     map[uint64]*question{},
		byTicket: map[uint64]*question{},
		flights:  map[uint64]*flight{},
		blobs:    map[[sha256.Size]byte]*heldBlob{},
		workers:  map[string]*member[proto.WorkerBeat]{},
		rivals:   map[string]*member[proto.MasterBeat]{},
	}
}

// submit opens a question. A body too large for any batch comes as a blob; one
// that is too large for this server becomes a blob when it is sent.
func (s *scheduler) submit(asked proto.Question, body *proto.Blob, priority float64) {
	s.cancel(asked.ID)
	k, err := s.queueFor(asked)
	if err != nil {
		s.answers = append(s.answers, proto.Answer{ID: asked.ID, Error: err.Error()})
		return
	}
	s.lastTicket++
	q := &question{id: asked.ID, priority: priority, queue: k, ask: proto.Ask{
		ID: s.lastTicket, Effort: asked.Effort, BodyDigest: s.hold(body), Shared: s.hold(asked.Shared),
	}}
	if body == nil {
		q.ask.Body = asked.Body
	}
	s.byID[q.id], s.byTicket[q.ask.ID] = q, q
	k.open++
	heap.Push(&k.waiting, q)
}

func (s *scheduler) queueFor(q proto.Question) (*queue, error) {
	size := len(q.Body)
	if q.Shared != nil {
		size = max(size, len(q.Shared.Data))
	}
	if size > proto.MaxBlob {
		return nil, fmt.Errorf("the question is %w: a part of it has %d bytes, and the limit is %d",
			proto.ErrTooLarge, size, proto.MaxBlob)
	}
	if s.queues[q.Kind] == nil {
		if err := proto.CheckKind(q.Kind); err != nil {
			return nil, err
		}
		s.queues[q.Kind] = &queue{kind: q.Kind}
		s.beatDue = true
		s.recount()
	}
	return s.queues[q.Kind], nil
}

// hold keeps a blob for workers to fetch, and returns its digest.
func (s *scheduler) hold(blob *proto.Blob) []byte {
	if blob == nil {
		return nil
	}
	if s.blobs[blob.Digest] == nil {
		s.blobs[blob.Digest] = &heldBlob{data: blob.Data}
	}
	s.blobs[blob.Digest].users++
	return blob.Digest[:]
}

func (s *scheduler) release(digest []byte) {
	if digest == nil {
		return
	}
	key := [sha256.Size]byte(digest)
	if s.blobs[key].users--; s.blobs[key].users == 0 {
		delete(s.blobs, key)
	}
}

func (s *scheduler) chunk(fetch proto.Fetch) proto.Chunk {
	blob := s.blobs[[sha256.Size]byte(fetch.Digest)]
	if blob == nil {
		return proto.Chunk{Gone: true}
	}
	rest := blob.data[min(int(fetch.Offset), len(blob.data)):]
	return proto.Chunk{Size: int64(len(blob.data)), Data: rest[:min(len(rest), s.maxBytes)]}
}

func (s *scheduler) cancel(id uint64) {
	if q := s.byID[id]; q != nil {
		s.close(q)
	}
}

// close forgets a question, and cancels it if a worker may still have it.
func (s *scheduler) close(q *question) {
	switch {
	case q.flight != nil:
		s.cancels = append(s.cancels, q.ask.ID)
		q.land()
	case q.index >= 0:
		heap.Remove(&q.queue.waiting, q.index)
	default:
		same := func(other *question) bool { return other == q }
		s.trials, s.resting = slices.DeleteFunc(s.trials, same), slices.DeleteFunc(s.resting, same)
	}
	q.queue.suspects -= min(q.strikes, 1)
	q.queue.open--
	delete(s.byID, q.id)
	delete(s.byTicket, q.ask.ID)
	s.release(q.ask.BodyDigest)
	s.release(q.ask.Shared)
}

// land takes a question out of its flight.
func (q *question) land() {
	q.flight = nil
	q.queue.inFlight--
}

func (s *scheduler) answer(q *question, a proto.Answer) {
	s.close(q)
	a.ID = q.id
	s.answered++
	s.answers = append(s.answers, a)
}

// plan returns the batches that should be sent now.
func (s *scheduler) plan() []parcel {
	var parcels []parcel
	for _, k := range s.queues {
		for room := k.room(); room > 0; room = k.room() {
			parcels = append(parcels, s.launch(k.take(room, s.maxBytes)))
		}
	}
	if q := s.nextTrial(); q != nil {
		parcels = append(parcels, s.launch([]*question{q}))
	}
	return parcels
}

func (s *scheduler) launch(questions []*question) parcel {
	s.lastBatch++
	f := &flight{number: s.lastBatch, queue: questions[0].queue, questions: questions}
	s.flights[f.number] = f
	f.queue.flights++
	f.queue.inFlight += len(questions)
	asks := make([]proto.Ask, len(questions))
	for i, q := range questions {
		if len(q.ask.Body) > 0 && q.size() > s.maxBytes {
			q.ask.Body, q.ask.BodyDigest = nil, s.hold(proto.NewBlob(q.ask.Body))
		}
		q.flight, asks[i] = f, q.ask
	}
	return parcel{proto.Address{Kind: f.queue.kind, Master: s.id, Batch: f.number}, proto.Batch{Questions: asks}}
}

// reply takes in a worker's report. The first answer to a question counts,
// whichever batch it comes from, so late and repeated replies do no harm.
func (s *scheduler) reply(r proto.Reply) {
	f := s.flights[r.Batch]
	for _, result := range r.Results {
		q := s.byTicket[result.ID]
		if q == nil {
			continue
		}
		current := f != nil && q.flight == f
		if current {
			q.land()
		}
		cause, printed := stderr.Cut(result.Error)
		result.Error = cmp.Or(cause, result.Error)
		if a := result.Answer(); a.Error == "" {
			q.queue.proven, q.queue.failedOn = true, nil
			q.queue.observe(q, result.Micros)
			s.answer(q, a)
		} else if current {
			s.fail(q, r.Worker, a, printed)
		}
	}
	switch {
	case f == nil:
	case r.Error != "":
		failure := proto.Result{Error: "the question did not get through: " + r.Error}.Answer()
		s.unload(f, nil, func(q *question) { s.fail(q, r.Worker, failure, "") })
	case r.Orphaned:
		s.unload(f, nil, s.strike)
	default:
		s.unload(f, r.Kept, s.requeue)
	}
}

// unload takes out of a flight its open questions, but for the kept ones, and
// passes each on. With none kept the flight is over.
func (s *scheduler) unload(f *flight, kept []uint64, then func(*question)) {
	for _, q := range f.questions {
		if q.flight == f && !slices.Contains(kept, q.ask.ID) {
			q.land()
			then(q)
		}
	}
	if len(kept) == 0 {
		delete(s.flights, f.number)
		f.queue.flights--
	}
}

// failAll answers every open question with an error.
func (s *scheduler) failAll(reason string) {
	for _, q := range s.byID {
		s.answer(q, proto.Answer{Error: reason})
	}
}
