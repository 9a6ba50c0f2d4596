package worker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/internal/jsapi"
	"github.com/oraclefarm/oraclefarm/proto"
)

// maxPulls bounds the pulls that wait on one consumer. The server's default of
// 512 would be a limit on the slots of a farm.
const maxPulls = 1 << 16

// The statuses of a pull that are no refusal: it has expired, or it found no
// consumer to go to.
const statusExpired, statusNoResponders = "408", "503"

// source is the consumer of one kind, which all workers share. The worker's
// mutex guards it.
type source struct {
	// ready says that the consumer is believed to exist, and seeking that it is
	// being looked up or created.
	ready, seeking bool
	// refused says that the server does not let this worker have the consumer.
	// The kind is then not offered, and is tried again after rest heartbeats.
	refused bool
	rest    int
	// trouble is the last failure to get the consumer that was logged.
	trouble string
	// maxPull is the most batches that one pull may ask for.
	maxPull int
	// pulled counts the batches that were asked for and have not come.
	pulled int
	// unheard counts the heartbeats for which pulls met no response at all.
	unheard int
}

// wanting reports whether the consumer should be sought now.
func (s *source) wanting() bool { return !s.ready && !s.seeking && s.rest == 0 }

// renew starts a heartbeat's count of pulls. A consumer responds to each, with
// a batch or at its expiry, and one that twice does not is sought again. That
// covers a server that came back empty, however this worker came to miss it,
// and a consumer whose limits have changed.
func (s *source) renew() {
	s.rest = max(s.rest-1, 0)
	if s.pulled > 0 {
		s.unheard++
	}
	if s.pulled = 0; s.unheard >= 2 {
		s.ready, s.unheard = false, 0
	}
}

func (in *intake) refused(kind string) bool {
	s := in.sources[kind]
	return s != nil && s.refused
}

// onStatus takes the end of a pull. Any but its expiry leaves the source unheard.
func (w *worker) onStatus(kind, status, description string) {
	switch {
	case status == statusExpired:
		w.mu.Lock()
		w.intake.heard(kind, 0)
		w.mu.Unlock()
	case status == statusNoResponders, description == "Leadership Change", description == "Server Shutdown":
	default:
		w.warnOnce(fmt.Sprintf("JetStream refuses a pull from the consumer %.64s: %.80s", kind, description), fmt.Errorf("status %s", status))
	}
}

// provide seeks the consumers that are missing, each by itself, so that one
// without a leader does not hold up the others.
func (w *worker) provide(ctx context.Context) {
	var seekers sync.WaitGroup
	defer seekers.Wait()
	for {
		select {
		case <-ctx.Done():
			return
		case <-w.unready:
		}
		w.mu.Lock()
		for kind, s := range w.intake.sources {
			if s.wanting() {
				s.seeking = true
				seekers.Go(func() { w.seek(ctx, kind, s) })
			}
		}
		w.mu.Unlock()
	}
}

// seek makes a source ready, or says why it is not. A failure that may pass is
// tried again at the next heartbeat.
func (w *worker) seek(ctx context.Context, kind string, s *source) {
	config, err := w.consumer(ctx, kind)
	if ctx.Err() != nil {
		return
	}
	// A missing stream is made by the next master that needs it.
	early := jsapi.Code(err) == jetstream.JSErrCodeStreamNotFound
	passing := early || errors.Is(err, jsapi.ErrUnavailable) || !w.conn.IsConnected()

	w.mu.Lock()
	before := *s
	s.seeking, s.ready, s.maxPull = false, err == nil, cmp.Or(config.MaxRequestBatch, w.Slots)
	switch {
	case err == nil:
		s.refused, s.trouble = false, ""
	case !passing:
		s.refused, s.rest = true, proto.Lease
		fallthrough
	case !early:
		s.trouble = err.Error()
	}
	after := *s
	w.mu.Unlock()

	switch {
	case after.trouble == before.trouble:
	case err == nil:
		w.Logger.Info("taking questions again", "kind", kind)
	default:
		w.Logger.Warn("cannot take this kind of question; trying again", "kind", kind, "error", err)
	}
	if after.refused != before.refused {
		signal(w.greet)
	}
	w.pull()
}

// consumer finds or creates that of a kind, and returns its settings as far as
// this user may know them. One that exists is left as it is, so an operator may
// set it up differently.
func (w *worker) consumer(ctx context.Context, kind string) (jetstream.ConsumerConfig, error) {
	lease := proto.Lease * w.Heartbeat
	ctx, stop := context.WithTimeout(ctx, lease)
	defer stop()
	config := jetstream.ConsumerConfig{
		Durable:       kind,
		FilterSubject: proto.Address{Kind: kind}.Subject(),
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       lease,
		// A batch runs on its first delivery only; any later one takes it back
		// to its master, which counts the attempts of each question. A limit
		// here could only strand a batch in the stream.
		MaxDeliver:    -1,
		MaxAckPending: -1,
		MaxWaiting:    maxPulls,
		MemoryStorage: true,
	}
	settings, err := json.Marshal(config)
	if err != nil {
		return config, err
	}
	name := proto.Stream + "." + kind
	info, err := jsapi.Provide(w.api, func() (*jetstream.ConsumerInfo, error) {
		return jsapi.Call[*jetstream.ConsumerInfo](ctx, w.api, "CONSUMER.INFO."+name, nil)
	}, func() (*jetstream.ConsumerInfo, error) {
		return jsapi.Call[*jetstream.ConsumerInfo](ctx, w.api, "CONSUMER.CREATE."+name+"."+config.FilterSubject,
			fmt.Appendf(nil, `{"stream_name":%q,"config":%s,"action":"create"}`, proto.Stream, settings))
	})
	if err == nil && info != nil {
		config, err = info.Config, w.examine(kind, info.Config)
	}
	if err != nil {
		return config, fmt.Errorf("the consumer %s of the stream %s: %w", kind, proto.Stream, err)
	}
	return config, nil
}

// examine refuses settings with which no question could be answered, and warns
// of those that spoil the recovery from a fault.
func (w *worker) examine(kind string, c jetstream.ConsumerConfig) error {
	filter := proto.Address{Kind: kind}.Subject()
	filters := c.FilterSubjects
	if len(filters) == 0 {
		filters = []string{cmp.Or(c.FilterSubject, ">")}
	}
	switch {
	case c.DeliverSubject != "":
		return errors.New("it is a push consumer; make it a pull consumer")
	case c.HeadersOnly:
		return errors.New("it delivers headers only; unset headers_only")
	case !slices.ContainsFunc(filters, func(f string) bool { return covers(f, filter) }):
		return fmt.Errorf("its filter is %s; make it %s", strings.Join(filters, " "), filter)
	case c.MaxRequestExpires > 0 && c.MaxRequestExpires < w.Heartbeat:
		return fmt.Errorf("its max_expires is %v; make it at least the heartbeat, %v", c.MaxRequestExpires, w.Heartbeat)
	case c.MaxDeliver == 1:
		w.warnOnce("the consumer "+kind+" strands the questions of a worker that dies", errors.New("its max_deliver is 1; make it -1"))
	case c.AckWait < 2*w.Heartbeat:
		w.warnOnce("the consumer "+kind+" takes a long question for a dead worker",
			fmt.Errorf("its ack_wait is %v; make it %v", c.AckWait, proto.Lease*w.Heartbeat))
	}
	return nil
}

// covers reports whether a filter matches every subject that a pattern does.
func covers(filter, pattern string) bool {
	tokens, wanted := strings.Split(filter, "."), strings.Split(pattern, ".")
	for i, token := range tokens[:min(len(tokens), len(wanted))] {
		if token != "*" && token != wanted[i] {
			return token == ">"
		}
	}
	return len(tokens) == len(wanted)
}
