package desk

import (
	"sync"

	"github.com/oraclefarm/oraclefarm/proto"
)

// Switchboard lets several desks use one farm at the same time. It is safe for
// concurrent use.
type Switchboard struct {
	farm          Farm
	stop, stopped chan struct{}

	mu       sync.Mutex
	branches map[*Branch]bool
	routes   map[uint64]*Branch
	// closed says that the farm will give no more answers.
	closed bool
}

// Branch is a [Farm] with its own answers, and an equal share of the worker slots.
type Branch struct {
	board *Switchboard
	inbox chan proto.Answer
	gone  chan struct{}
}

// NewSwitchboard takes over a farm's answers until it is closed.
func NewSwitchboard(farm Farm) *Switchboard {
	s := &Switchboard{
		farm: farm, stop: make(chan struct{}), stopped: make(chan struct{}),
		branches: map[*Branch]bool{}, routes: map[uint64]*Branch{},
	}
	go s.route()
	return s
}

func (s *Switchboard) route() {
	defer close(s.stopped)
	for answers := s.farm.Answers(); ; {
		select {
		case answer, open := <-answers:
			if !open {
				s.disconnect()
				return
			}
			if to := s.connect(answer.ID, nil); to != nil {
				select {
				case to.inbox <- answer:
				case <-to.gone:
				case <-s.stop:
				}
			}
		case <-s.stop:
			return
		}
	}
}

// connect sets the branch, or nil, that awaits an answer, and returns the one before.
func (s *Switchboard) connect(id uint64, to *Branch) *Branch {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.routes[id]
	if delete(s.routes, id); to != nil {
		s.routes[id] = to
	}
	return before
}

func (s *Switchboard) disconnect() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	for b := range s.branches {
		close(b.inbox)
	}
}

// Close gives the farm's answers back.
func (s *Switchboard) Close() {
	close(s.stop)
	<-s.stopped
}

// Branch opens a branch. Close it when done.
func (s *Switchboard) Branch() *Branch {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := &Branch{board: s, inbox: make(chan proto.Answer, inboxRoom), gone: make(chan struct{})}
	if s.branches[b] = true; s.closed {
		close(b.inbox)
	}
	return b
}

// Close leaves the branch's share to the others.
func (b *Branch) Close() {
	b.board.mu.Lock()
	defer b.board.mu.Unlock()
	delete(b.board.branches, b)
	close(b.gone)
}

// Submit implements [Farm].
func (b *Branch) Submit(q proto.Question, priority float64) {
	b.board.connect(q.ID, b)
	b.board.farm.Submit(q, priority)
}

// Cancel implements [Farm].
func (b *Branch) Cancel(id uint64) {
	b.board.connect(id, nil)
	b.board.farm.Cancel(id)
}

// Answers implements [Farm].
func (b *Branch) Answers() <-chan proto.Answer { return b.inbox }

// Slots implements [Farm]. The share is rounded up.
func (b *Branch) Slots(kind string) int {
	b.board.mu.Lock()
	branches := max(1, len(b.board.branches))
	b.board.mu.Unlock()
	return (b.board.farm.Slots(kind) + branches - 1) / branches
}
