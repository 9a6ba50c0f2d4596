package dispatch

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/proto"
)

// maxPulls bounds the pulls that wait on one consumer. The server's default of
// 512 would be a limit on slots.
const maxPulls = 1 << 16

// stream administers the work queue. A stream or consumer that exists is used
// as it is, so an operator may create them with replicas or limits.
type stream struct {
	js      jetstream.JetStream
	master  string
	ackWait time.Duration
}

func (s stream) create(ctx context.Context) error {
	_, err := s.js.CreateStream(ctx, jetstream.StreamConfig{
		Name:      proto.Stream,
		Subjects:  []string{proto.Address{}.Subject()},
		Retention: jetstream.WorkQueuePolicy,
		// The masters have every open question, so the stream need not last.
		Storage: jetstream.MemoryStorage,
	})
	switch {
	case err == nil, errors.Is(err, jetstream.ErrStreamNameAlreadyInUse):
		return nil
	case errors.Is(err, nats.ErrNoResponders), errors.Is(err, jetstream.ErrJetStreamNotEnabled),
		errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return fmt.Errorf("the NATS server offers no JetStream; start it with -js, or use 'oraclefarm broker': %w", err)
	}
	return fmt.Errorf("creating the stream %s: %w", proto.Stream, err)
}

func (s stream) createConsumer(ctx context.Context, kind string) error {
	config := jetstream.ConsumerConfig{
		Durable:       kind,
		FilterSubject: proto.Address{Kind: kind}.Subject(),
		AckPolicy:     jetstream.AckExplicitPolicy,
		AckWait:       s.ackWait,
		// A batch runs on its first delivery only; any later one takes it back
		// to its master, which counts the attempts of each question. A limit
		// here could only strand a batch in the stream.
		MaxDeliver:    -1,
		MaxAckPending: -1,
		MaxWaiting:    maxPulls,
		MemoryStorage: true,
	}
	_, err := s.js.CreateConsumer(ctx, proto.Stream, config)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		if err := s.create(ctx); err != nil {
			return err
		}
		_, err = s.js.CreateConsumer(ctx, proto.Stream, config)
	}
	if err != nil && !errors.Is(err, jetstream.ErrConsumerExists) {
		return fmt.Errorf("creating the consumer %s: %w", kind, err)
	}
	return nil
}

// survey is one errand to the server, run apart from the dispatcher's loop.
type survey struct {
	// fresh kinds need a consumer, and the known ones should have one.
	fresh, known []string
	// overdue batches are looked for, and stored has the ones found.
	overdue []uint64
	stored  map[uint64]bool
	err     error
}

func (s stream) run(ctx context.Context, v *survey) error {
	for _, kind := range v.fresh {
		if err := s.createConsumer(ctx, kind); err != nil {
			return err
		}
	}
	if len(v.overdue) == 0 {
		return nil
	}
	for _, kind := range v.known {
		_, err := s.js.Consumer(ctx, proto.Stream, kind)
		if errors.Is(err, jetstream.ErrConsumerNotFound) || errors.Is(err, jetstream.ErrStreamNotFound) {
			err = s.createConsumer(ctx, kind)
		}
		if err != nil {
			return err
		}
	}
	var err error
	v.stored, err = s.stored(ctx)
	return err
}

// stored lists this master's batches that are queued or unacknowledged.
func (s stream) stored(ctx context.Context) (map[uint64]bool, error) {
	handle, err := s.js.Stream(ctx, proto.Stream)
	if err != nil {
		return nil, err
	}
	info, err := handle.Info(ctx, jetstream.WithSubjectFilter(proto.Address{Master: s.master}.Subject()))
	if err != nil {
		return nil, err
	}
	stored := map[uint64]bool{}
	for subject := range info.State.Subjects {
		if address, err := proto.ParseAddress(subject); err == nil {
			stored[address.Batch] = true
		}
	}
	return stored, nil
}

// purgeRequest returns the message that removes this master's batches. It is
// sent without waiting for the result, since workers would drop them anyway.
func (s stream) purgeRequest() *nats.Msg {
	return &nats.Msg{
		Subject: jetstream.DefaultAPIPrefix + "STREAM.PURGE." + proto.Stream,
		Data:    fmt.Appendf(nil, `{"filter":%q}`, proto.Address{Master: s.master}.Subject()),
	}
}
