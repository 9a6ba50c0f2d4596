package dispatch

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/internal/jsapi"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	// joinLimit bounds the wait for a server that is overloaded, or whose cluster
	// is electing a leader. One with no JetStream says so at once. A wait beyond
	// joinNotice is logged.
	joinLimit, joinNotice = 30 * time.Second, 2 * time.Second
	// replicas is the least number that outlives a node of a cluster.
	replicas = 3
	// An account that demands a size for the stream is asked for the most, and
	// then for less and less.
	mostReserved, leastReserved = 32 << 20, 128 << 10
	// leastWindow is the number of full batches that a stream with a size must hold.
	leastWindow = 64
	// A cluster that has just started needs a moment to learn of its nodes, so
	// its word that it has too few is doubted so many times, a pause apart.
	doubts, doubtPause = 6, 500 * time.Millisecond
)

// The refusals that a more modest stream may get past.
const (
	codeNoPeers          jetstream.ErrorCode = 10005
	codeNoResources      jetstream.ErrorCode = 10023
	codeNoMemory         jetstream.ErrorCode = 10028
	codeNoStorage        jetstream.ErrorCode = 10047
	codeNotClustered     jetstream.ErrorCode = 10074
	codeMaxBytesRequired jetstream.ErrorCode = 10113
	codeNoTier           jetstream.ErrorCode = 10120
	codeMaxBytesExceeded jetstream.ErrorCode = 10122
)

// stream administers the work queue; its consumers are the workers' business.
// A stream that exists is used as it is, so an operator may create it with
// other storage, placement or limits.
type stream struct {
	api    *jsapi.Client
	master string
	logger *slog.Logger
}

// provide finds or creates the stream, and returns its settings as far as this
// user may know them.
func (s stream) provide(ctx context.Context) (jetstream.StreamConfig, error) {
	ctx, stop := context.WithTimeout(ctx, joinLimit)
	defer stop()
	slow := time.AfterFunc(joinNotice, func() { s.logger.Warn("waiting for JetStream, which may be electing a leader", "limit", joinLimit) })
	defer slow.Stop()
	info, err := jsapi.Provide(s.api,
		func() (*jetstream.StreamInfo, error) { return s.lookUp(ctx, nil) },
		func() (*jetstream.StreamInfo, error) { return s.create(ctx) })
	if errors.Is(err, jsapi.ErrUnavailable) {
		err = fmt.Errorf("%w; most nodes of the cluster must be up, and most of those that hold the stream", err)
	}
	if err != nil {
		return jetstream.StreamConfig{}, fmt.Errorf("opening the stream %s: %w", proto.Stream, err)
	}
	if info == nil {
		return jetstream.StreamConfig{}, nil
	}
	// A lone leaf node calls itself a cluster.
	if cluster := info.Cluster; cluster != nil && cluster.Name != "" && cluster.Name != cluster.Leader && info.Config.Replicas < replicas {
		s.logger.Warn("the stream has too few replicas to outlive a node of the cluster", "replicas", info.Config.Replicas,
			"remedy", fmt.Sprintf("nats stream edit %s --replicas %d", proto.Stream, replicas))
	}
	if info.Config.Retention == jetstream.LimitsPolicy {
		s.logger.Warn("the stream keeps finished batches, so a lost answer goes unnoticed; create it with work-queue retention", "stream", proto.Stream)
	}
	return info.Config, nil
}

func (s stream) lookUp(ctx context.Context, request []byte) (*jetstream.StreamInfo, error) {
	return jsapi.Call[*jetstream.StreamInfo](ctx, s.api, "STREAM.INFO."+proto.Stream, request)
}

// create makes the best stream that the server and the account allow.
func (s stream) create(ctx context.Context) (*jetstream.StreamInfo, error) {
	config := streamConfig(replicas)
	if s.api.Builtin() {
		config = streamConfig(1)
	}
	for doubted := 0; ; {
		request, err := json.Marshal(config)
		if err != nil {
			return nil, err
		}
		info, err := jsapi.Call[*jetstream.StreamInfo](ctx, s.api, "STREAM.CREATE."+proto.Stream, request)
		if code := jsapi.Code(err); (code == codeNoPeers || code == codeNoResources) && doubted < doubts {
			doubted++
			select {
			case <-time.After(doubtPause):
			case <-ctx.Done():
			}
		} else if !concede(&config, code) {
			return info, err
		}
	}
}

func streamConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:      proto.Stream,
		Subjects:  []string{proto.Address{}.Subject()},
		Retention: jetstream.WorkQueuePolicy,
		// The masters have every open question, so the stream need not last.
		Storage:  jetstream.MemoryStorage,
		Replicas: replicas,
	}
}

// concede changes settings that were refused into the next to try, if there are
// any. It gives up size first, then memory for files, and replicas last.
func concede(config *jetstream.StreamConfig, refusal jetstream.ErrorCode) bool {
	noRoom := slices.Contains([]jetstream.ErrorCode{codeNoPeers, codeNoResources, codeNoMemory, codeNoStorage, codeMaxBytesExceeded}, refusal)
	switch {
	case refusal == codeMaxBytesRequired && config.MaxBytes == 0:
		// A full stream then refuses a batch, where by default it would drop another in silence.
		config.MaxBytes, config.Discard = mostReserved, jetstream.DiscardNew
	case noRoom && config.MaxBytes > leastReserved:
		config.MaxBytes /= 4
	case noRoom && config.Storage == jetstream.MemoryStorage:
		*config = streamConfig(config.Replicas)
		config.Storage = jetstream.FileStorage
	case (noRoom || refusal == codeNotClustered || refusal == codeNoTier) && config.Replicas > 1:
		*config = streamConfig(1)
	default:
		return false
	}
	return true
}

// batchBytes is the size of a batch that a stream with these settings takes.
func batchBytes(config jetstream.StreamConfig) int {
	size := int64(maxBatchBytes)
	if config.MaxMsgSize > 0 {
		size = min(size, int64(config.MaxMsgSize)/2)
	}
	if config.MaxBytes > 0 {
		size = min(size, max(config.MaxBytes/leastWindow, 2*askOverhead))
	}
	return int(size)
}

// stored lists this master's batches that are queued or unacknowledged, and
// gives the stream's settings, if JetStream responds within patience. If the
// stream is gone, it makes an empty one.
func (s stream) stored(ctx context.Context, patience time.Duration) (map[uint64]bool, jetstream.StreamConfig, error) {
	looking, stop := context.WithTimeout(ctx, patience)
	defer stop()
	info, err := s.lookUp(looking, fmt.Appendf(nil, `{"subjects_filter":%q}`, proto.Address{Master: s.master}.Subject()))
	if jsapi.Code(err) == jetstream.JSErrCodeStreamNotFound {
		config, err := s.provide(ctx)
		return nil, config, err
	}
	if err != nil {
		return nil, jetstream.StreamConfig{}, err
	}
	stored := map[uint64]bool{}
	for subject := range info.State.Subjects {
		if address, err := proto.ParseAddress(subject); err == nil {
			stored[address.Batch] = true
		}
	}
	return stored, info.Config, nil
}

// purgeRequest returns the message that removes this master's batches. It is
// sent without waiting for the result, since workers would drop them anyway.
func (s stream) purgeRequest() *nats.Msg {
	return &nats.Msg{
		Subject: jetstream.DefaultAPIPrefix + "STREAM.PURGE." + proto.Stream,
		Data:    fmt.Appendf(nil, `{"filter":%q}`, proto.Address{Master: s.master}.Subject()),
	}
}

// refusal is nil if a receipt says that the stream has taken its batch.
func refusal(receipt *nats.Msg) error {
	if len(receipt.Data) == 0 {
		return fmt.Errorf("no stream takes it: %s is gone, has no leader, or lacks the subject %s", proto.Stream, proto.Address{}.Subject())
	}
	var response struct{ Error *jetstream.APIError }
	if err := json.Unmarshal(receipt.Data, &response); err != nil || response.Error == nil {
		return err
	}
	return response.Error
}
