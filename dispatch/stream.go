package dispatch

import (
	"context"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/proto"
)

// stream administers the work queue; its consumers are the workers' business.
// A stream that exists is used as it is, so an operator may create it with
// replicas or limits.
type stream struct {
	js     jetstream.JetStream
	master string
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

// stored lists this master's batches that are queued or unacknowledged. If the
// stream is gone, it makes an empty one.
func (s stream) stored(ctx context.Context) (map[uint64]bool, error) {
	handle, err := s.js.Stream(ctx, proto.Stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, s.create(ctx)
	}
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
