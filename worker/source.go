package worker

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/proto"
)

// maxPulls bounds the pulls that wait on one consumer. The server's default of
// 512 would be a limit on the slots of a farm.
const maxPulls = 1 << 16

// source is the consumer of one kind, which all workers share. The worker's
// mutex guards it.
type source struct {
	// ready says that the consumer is believed to exist.
	ready bool
	// pulled counts the batches that were asked for and have not come.
	pulled int
	// unheard counts the heartbeats for which pulls met no response at all.
	unheard int
}

// renew starts a heartbeat's count of pulls. A consumer responds to each, with
// a batch or at its expiry, and one that twice does not is made again. That
// covers a server that came back empty, however this worker came to miss it.
func (s *source) renew() {
	if s.pulled > 0 {
		s.unheard++
	}
	if s.pulled = 0; s.unheard >= 2 {
		s.ready, s.unheard = false, 0
	}
}

// provide creates the consumers that are missing. A failure is tried again at
// the next heartbeat.
func (w *worker) provide(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-w.unready:
		}
		missing := map[string]*source{}
		w.mu.Lock()
		for kind, s := range w.intake.sources {
			if !s.ready {
				missing[kind] = s
			}
		}
		w.mu.Unlock()
		for kind, s := range missing {
			err := w.createConsumer(ctx, kind)
			w.mu.Lock()
			s.ready = err == nil
			w.mu.Unlock()
			// A missing stream is made by the next master that needs it.
			if err != nil && ctx.Err() == nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
				w.warnOnce("cannot take questions yet; trying again", fmt.Errorf("creating the consumer %s: %w", kind, err))
			}
			w.pull()
		}
	}
}

// createConsumer leaves one that exists as it is, so an operator may set it up
// differently.
func (w *worker) createConsumer(ctx context.Context, kind string) error {
	js, err := jetstream.New(w.conn)
	if err != nil {
		return err
	}
	lease := proto.Lease * w.Heartbeat
	ctx, stop := context.WithTimeout(ctx, lease)
	defer stop()
	_, err = js.CreateConsumer(ctx, proto.Stream, jetstream.ConsumerConfig{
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
	})
	if errors.Is(err, jetstream.ErrConsumerExists) {
		return nil
	}
	return err
}
