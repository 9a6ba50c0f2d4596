package farm

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/internal/jsapi"
	"github.com/oraclefarm/oraclefarm/proto"
)

// election bounds the wait for a cluster that is choosing a leader.
const election = 15 * time.Second

// Status is a farm as an onlooker sees it.
type Status struct {
	Workers []WorkerStatus `json:"workers"`
	Masters []MasterStatus `json:"masters"`
	Queues  []QueueStatus  `json:"queues"`
	// Warnings describe members whose heartbeats could not be read.
	Warnings []string `json:"warnings"`
}

// WorkerStatus is a worker's last heartbeat.
type WorkerStatus struct {
	Name     string   `json:"name"`
	Kinds    []string `json:"kinds"`
	Slots    int      `json:"slots"`
	Busy     int      `json:"busy"`
	Answered uint64   `json:"answered"`
	Failed   uint64   `json:"failed"`
	Draining bool     `json:"draining"`
	// Slowdown is left out for a worker at full speed.
	Slowdown float64 `json:"slowdown,omitempty"`
}

// MasterStatus counts a master's open questions.
type MasterStatus struct {
	Name     string `json:"name"`
	Waiting  int    `json:"waiting"`
	InFlight int    `json:"in_flight"`
}

// QueueStatus is one kind of question, over all masters.
type QueueStatus struct {
	Kind     string `json:"kind"`
	Slots    int    `json:"slots"`
	Waiting  int    `json:"waiting"`
	InFlight int    `json:"in_flight"`
	// The batches are JetStream's count, of those not delivered yet and those
	// not acknowledged yet.
	BatchesQueued uint64 `json:"batches_queued"`
	BatchesHeld   int    `json:"batches_held"`
}

// Inspect listens for long enough to hear every member, and changes nothing.
func Inspect(ctx context.Context, conn *nats.Conn, heartbeat time.Duration) (Status, error) {
	c := census{workers: map[string]proto.WorkerBeat{}, masters: map[string]proto.MasterBeat{}, warnings: []string{}}
	api := jsapi.New(conn)
	if err := c.listen(ctx, conn, api, cmp.Or(heartbeat, proto.Heartbeat)*3/2); err != nil {
		return Status{}, err
	}
	consumers, err := listConsumers(ctx, api)
	if err != nil {
		return Status{}, fmt.Errorf("asking JetStream for the queues: %w", err)
	}
	return c.status(consumers), nil
}

type census struct {
	workers  map[string]proto.WorkerBeat
	masters  map[string]proto.MasterBeat
	warnings []string
}

func (c *census) listen(ctx context.Context, conn *nats.Conn, api *jsapi.Client, span time.Duration) error {
	beats := make(chan *nats.Msg, proto.MaxList)
	for _, subject := range []string{proto.WorkerSubject, proto.MasterSubject} {
		subscription, err := conn.ChanSubscribe(subject, beats)
		if err != nil {
			return err
		}
		defer subscription.Unsubscribe() //nolint:errcheck // It fails only when there is nothing left to undo.
	}
	if err := api.Subscribed(ctx); err != nil {
		return err
	}
	for over := time.After(span); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-over:
			return nil
		case msg := <-beats:
			if err := c.hear(msg); err != nil && !slices.Contains(c.warnings, err.Error()) {
				c.warnings = append(c.warnings, err.Error())
			}
		}
	}
}

func (c *census) hear(msg *nats.Msg) error {
	if msg.Subject == proto.WorkerSubject {
		beat, err := proto.Unmarshal[proto.WorkerBeat](msg.Data)
		if err != nil {
			return fmt.Errorf("a worker is not listed: %w", err)
		}
		if c.workers[beat.ID] = beat; beat.Leaving {
			delete(c.workers, beat.ID)
		}
		return nil
	}
	beat, err := proto.Unmarshal[proto.MasterBeat](msg.Data)
	if err != nil {
		return fmt.Errorf("a master is not listed: %w", err)
	}
	if c.masters[beat.ID] = beat; beat.Leaving {
		delete(c.masters, beat.ID)
	}
	return nil
}

func listConsumers(ctx context.Context, api *jsapi.Client) ([]*jetstream.ConsumerInfo, error) {
	ctx, stop := context.WithTimeout(ctx, election)
	defer stop()
	type listing struct {
		Total     int
		Consumers []*jetstream.ConsumerInfo
	}
	var consumers []*jetstream.ConsumerInfo
	for {
		page, err := jsapi.Call[listing](ctx, api, "CONSUMER.LIST."+proto.Stream, fmt.Appendf(nil, `{"offset":%d}`, len(consumers)))
		if jsapi.Code(err) == jetstream.JSErrCodeStreamNotFound {
			return nil, nil // No master has used this server yet.
		}
		if consumers = append(consumers, page.Consumers...); len(page.Consumers) == 0 || len(consumers) >= page.Total {
			return consumers, err
		}
	}
}

func (c *census) status(consumers []*jetstream.ConsumerInfo) Status {
	status := Status{Workers: []WorkerStatus{}, Masters: []MasterStatus{}, Queues: []QueueStatus{}, Warnings: c.warnings}
	queues := map[string]*QueueStatus{}
	for _, info := range consumers {
		if proto.CheckKind(info.Name) == nil {
			queues[info.Name] = &QueueStatus{Kind: info.Name, BatchesQueued: info.NumPending, BatchesHeld: info.NumAckPending}
		}
	}
	for _, beat := range c.masters {
		m := MasterStatus{Name: beat.Name}
		for _, own := range beat.Queues {
			m.Waiting, m.InFlight = m.Waiting+own.Waiting, m.InFlight+own.InFlight
			all := cmp.Or(queues[own.Kind], &QueueStatus{Kind: own.Kind})
			all.Waiting, all.InFlight = all.Waiting+own.Waiting, all.InFlight+own.InFlight
			queues[own.Kind] = all
		}
		status.Masters = append(status.Masters, m)
	}
	for _, beat := range c.workers {
		status.Workers = append(status.Workers, WorkerStatus{
			Name: beat.Name, Kinds: beat.Kinds, Slots: beat.Slots, Busy: beat.Busy,
			Answered: beat.Answered, Failed: beat.Failed, Draining: beat.Draining, Slowdown: beat.Slowdown,
		})
		for _, kind := range beat.Kinds {
			if queue := queues[kind]; queue != nil && !beat.Draining {
				queue.Slots += beat.Slots
			}
		}
	}
	for _, kind := range slices.Sorted(maps.Keys(queues)) {
		status.Queues = append(status.Queues, *queues[kind])
	}
	slices.SortFunc(status.Workers, func(a, b WorkerStatus) int { return cmp.Compare(a.Name, b.Name) })
	slices.SortFunc(status.Masters, func(a, b MasterStatus) int { return cmp.Compare(a.Name, b.Name) })
	return status
}
