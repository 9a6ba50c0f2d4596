package exec

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/stderr"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// A cancelled question may run on for about as long as a restart takes, which
	// costs at most twice the better of waiting and killing. It gets at least
	// leastGrace, or firstGrace if it is its process's first, since a wrapper such as
	// ssh reads a question before the program is up.
	leastGrace = 100 * time.Millisecond
	firstGrace = time.Second
	// startPoll is the time between looks at whether a new process has begun to read.
	startPoll = 10 * time.Millisecond
	// The pause before a restart doubles with each failure in a row, so that a
	// broken command neither floods the machine nor takes all of a farm's questions.
	firstPause = time.Millisecond
	doublings  = 10
	// A program that has never given a verdict gets no pause for its first
	// quickFailures, so that a master soon knows it for broken. A worker that has not
	// been asked for forgetAfter counts afresh, since the next master must learn it too.
	quickFailures = 2 * hopelessFailures
	forgetAfter   = 2 * time.Second
	// startEvery is the least time between two starts. While replies come within
	// quickReply it is quickStartEvery, so that a few processes serve a burst.
	startEvery, quickStartEvery = 2 * time.Millisecond, 40 * time.Millisecond
	quickReply                  = 10 * time.Millisecond
	// hopelessFailures is how often a program that has never given a verdict may
	// fail before it counts as broken.
	hopelessFailures = 10
	// slowStart is the wait for a first reply after which a hint is logged.
	slowStart = 10 * time.Second
	// reportEvery is the least time between two reports of the same failure.
	reportEvery = 5 * time.Second
	// endlessEffort is decades of work. A program that is undecided with that much
	// ignores the effort, so asking again is of no use.
	endlessEffort proto.Effort = 1e15
)

var (
	errClosed = errors.New("the oracle is closed")
	// errSilent is the end of the standard output.
	errSilent = errors.New("ended without a reply")
)

// Options describe the program. Only Command is required.
type Options struct {
	// Command is run by /bin/sh, in this process's folder and with its
	// environment, less every ORACLEFARM_ variable and any whose value is Secret.
	Command, Secret string
	// Timeout, unless it is 0, bounds the wait for one reply. That includes the
	// start of the program, if the question is its first.
	Timeout time.Duration
	// Broken, if set, is called once if the program keeps failing and has never
	// given a verdict.
	Broken func()
	// Logger gets failures as warnings, and the program's standard error for
	// debugging. It is silent by default.
	Logger *slog.Logger
}

// Oracle keeps a process of the program for each question that it is asked at
// once, and starts them as they are needed.
type Oracle struct {
	options Options
	env     []string
	lastID  atomic.Uint64
	hint    sync.Once
	// quick is set while the latest reply was.
	quick atomic.Bool
	// starting is full while no process may be started, and freed says that one may be idle.
	starting, freed chan struct{}
	// closing keeps Close from missing a process that is being started.
	closing sync.RWMutex

	mu     sync.Mutex
	all    map[*process]struct{}
	idle   []*process
	closed bool
	// failures counts those since the last verdict, and proven is set by the first.
	// Of those failures, recent have come without a rest, the last one at failedAt.
	failures, recent int
	failedAt         time.Time
	proven           bool
	// reported is the last failure in the log, and reportedAt its time.
	reported   string
	reportedAt time.Time
}

// New returns an oracle, which the caller closes. No process outlives this one,
// even if it is killed, except a daemon that the program detaches.
func New(o Options) *Oracle {
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	env := slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, value, _ := strings.Cut(entry, "=")
		return strings.HasPrefix(name, "ORACLEFARM_") || value != "" && value == o.Secret
	})
	return &Oracle{options: o, env: env, all: map[*process]struct{}{}, starting: make(chan struct{}, 1), freed: make(chan struct{}, 1)}
}

// Solve answers a Question, and is a worker.Oracle. A process that breaks the
// protocol is killed, and its question gets an error and no verdict. Once ctx is
// done, the question may run on for about as long as a restart would take.
func (o *Oracle) Solve(ctx context.Context, q proto.Question) (proto.Answer, error) {
	id := o.lastID.Add(1)
	question, counts, err := requestLine(id, q)
	if err != nil {
		return proto.Answer{}, fmt.Errorf("bad question: %w", err)
	}
	p, err := o.take(ctx)
	if err != nil {
		return proto.Answer{}, err
	}
	asked, warm := time.Now(), p.replied
	p.send(question)
	line, err := o.await(ctx, p)
	if err != nil {
		return proto.Answer{}, o.dismiss(p, err)
	}
	answer, err := parseReply(line.text, id, counts)
	if err = cmp.Or(line.err, err); err != nil {
		return proto.Answer{}, o.dismiss(p, fmt.Errorf("printed %.100q, which is no reply: %w", bytes.TrimSpace(line.text), err))
	}
	if warm {
		answer.Took = time.Since(asked)
		o.quick.Store(answer.Took < quickReply)
	}
	o.giveBack(p, answer.Error == "")
	switch {
	case answer.Error != "":
		o.fail(answer.Error, "")
		return proto.Answer{}, errors.New(answer.Error)
	case answer.Verdict == proto.Undecided && q.Effort >= endlessEffort:
		return proto.Answer{}, errors.New("the program is undecided at every effort")
	}
	answer.ID = q.ID
	return answer, nil
}

// await returns the next line. If ctx ends and the grace passes, the error is
// [context.Canceled]. The grace does not run while the program is starting, since
// a restart would free the slot no sooner.
func (o *Oracle) await(ctx context.Context, p *process) (outputLine, error) {
	var timeout, starting, slow, grace <-chan time.Time
	if o.options.Timeout > 0 {
		timeout = time.After(o.options.Timeout)
	}
	asked, cancelled, least := time.Now(), ctx.Done(), leastGrace
	if !p.replied {
		starting, slow, cancelled, least = time.Tick(startPoll), time.After(slowStart), nil, firstGrace
	}
	for {
		select {
		case line, open := <-p.lines:
			if !open {
				return line, errSilent
			}
			if starting != nil {
				p.startup = time.Since(asked)
			}
			return line, nil
		case <-starting:
			if !unread(p.stdin) {
				starting, cancelled, p.startup = nil, ctx.Done(), time.Since(asked)
			}
		case <-p.stderr.flooded:
			return outputLine{}, fmt.Errorf("wrote more than %d MiB to standard error for one question", maxChatter>>20)
		case <-timeout:
			return outputLine{}, fmt.Errorf("gave no reply within %v; it must end each reply with a newline and flush it, or needs a longer timeout", o.options.Timeout)
		case <-slow:
			o.hint.Do(func() {
				o.options.Logger.Warn("the oracle's program has not replied yet; if it is not just slow, check that it flushes each line")
			})
		case <-cancelled:
			cancelled, grace = nil, time.After(max(least, p.startup))
		case <-grace:
			return outputLine{}, context.Canceled
		}
	}
}

// take returns an idle process, or a new one.
func (o *Oracle) take(ctx context.Context) (*process, error) {
	for ctx.Err() == nil {
		if p := o.takeIdle(); p != nil {
			return p, nil
		}
		select {
		case <-o.freed:
		case <-ctx.Done():
		case o.starting <- struct{}{}:
			if p := o.takeIdle(); p != nil {
				<-o.starting
				return p, nil
			}
			pause := startEvery
			if o.quick.Load() {
				pause = quickStartEvery
			}
			time.AfterFunc(pause, func() { <-o.starting })
			return o.start(ctx)
		}
	}
	return nil, ctx.Err()
}

// takeIdle returns nil if no process is idle.
func (o *Oracle) takeIdle() *process {
	for {
		o.mu.Lock()
		last := len(o.idle) - 1
		if last < 0 {
			o.mu.Unlock()
			return nil
		}
		p := o.idle[last]
		if o.idle = o.idle[:last]; last > 0 {
			o.wakeOne()
		}
		o.mu.Unlock()
		if !p.hasEnded() {
			return p
		}
		_ = o.dismiss(p, fmt.Errorf("ended between two questions (%v)", p.program.ProcessState)) // This question is not to blame.
	}
}

func (o *Oracle) wakeOne() {
	select {
	case o.freed <- struct{}{}:
	default:
	}
}

// pause returns the wait before a start.
func (o *Oracle) pause() time.Duration {
	o.mu.Lock()
	defer o.mu.Unlock()
	if time.Since(o.failedAt) >= forgetAfter {
		o.recent = 0
	}
	if o.failures == 0 || !o.proven && o.recent < quickFailures {
		return 0
	}
	return firstPause << min(o.failures, doublings)
}

func (o *Oracle) start(ctx context.Context) (*process, error) {
	if pause := o.pause(); pause > 0 {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	p, err := o.startUnlessClosed()
	if err != nil && !errors.Is(err, errClosed) {
		err = fmt.Errorf("the program cannot be started: %w", err)
		o.fail(err.Error(), "")
	}
	return p, err
}

func (o *Oracle) startUnlessClosed() (*process, error) {
	o.closing.RLock()
	defer o.closing.RUnlock()
	if o.closed {
		return nil, errClosed
	}
	p, err := startProcess(o.options.Command, o.env, o.options.Logger)
	if err == nil {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.all[p] = struct{}{}
	}
	return p, err
}

// giveBack keeps a process that has replied for the next question.
func (o *Oracle) giveBack(p *process, verdict bool) {
	o.mu.Lock()
	defer o.mu.Unlock()
	p.replied = true
	if verdict {
		o.failures, o.proven = 0, true
	}
	if !o.closed {
		o.idle = append(o.idle, p)
		o.wakeOne()
	}
}

// dismiss kills a process for what it did, and returns its question's error.
func (o *Oracle) dismiss(p *process, did error) error {
	if errors.Is(did, errSilent) {
		p.stop(lastWords)
		did = fmt.Errorf("%w (%v)", did, p.program.ProcessState)
	}
	p.stop(0)
	o.mu.Lock()
	delete(o.all, p)
	closed := o.closed
	o.mu.Unlock()
	switch {
	case closed:
		return errClosed
	case errors.Is(did, context.Canceled):
		return did
	}
	err, printed := fmt.Errorf("the program %w", did), p.stderr.String()
	o.fail(err.Error(), printed)
	return stderr.Attach(err, printed)
}

// fail counts and reports a failure.
func (o *Oracle) fail(reason, printed string) {
	o.mu.Lock()
	o.failures, o.recent, o.failedAt = o.failures+1, o.recent+1, time.Now()
	failures, broken := o.failures, !o.proven && o.failures == hopelessFailures
	// Before the first verdict, failures that differ have most likely one cause.
	fresh := o.proven && reason+printed != o.reported || time.Since(o.reportedAt) >= reportEvery
	if fresh {
		o.reported, o.reportedAt = reason+printed, time.Now()
	}
	o.mu.Unlock()
	if fresh {
		o.options.Logger.Warn("the oracle's program failed", "reason", reason, stderr.Key, printed, "in_a_row", failures)
	}
	if broken && o.options.Broken != nil {
		o.options.Broken()
	}
}

// Close ends every process. Each has a moment to end by itself once its standard
// input is closed.
func (o *Oracle) Close() {
	o.closing.Lock()
	o.mu.Lock()
	all := slices.Collect(maps.Keys(o.all))
	o.closed, o.idle = true, nil
	o.mu.Unlock()
	o.closing.Unlock()
	var stopping sync.WaitGroup
	for _, p := range all {
		stopping.Go(func() { p.stop(lastWords) })
	}
	stopping.Wait()
}
