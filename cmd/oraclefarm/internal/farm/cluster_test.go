package farm

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
	"github.com/oraclefarm/oraclefarm/worker/rect"
)

// The heartbeat is the usual one, so the times that -v shows are an operator's.
func TestTheFarmOutlivesTheNodeThatHoldsTheStream(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	var asked atomic.Int64
	holding, dead := make(chan struct{}), make(chan struct{})
	hold := sync.OnceFunc(func() { close(holding) })
	running := joinWith(t, Config{URL: c.url(), Slots: 2, Oracles: map[string]worker.Oracle{
		rect.Kind: func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			if asked.Add(1) > 3 {
				hold()
				select {
				case <-dead:
				case <-ctx.Done():
				}
			}
			return rect.Solve(ctx, q)
		},
	}}).begin()
	await(t, holding)

	holder := c[streamInfo(t, operator(t, c.url())).Cluster.Leader]
	t.Logf("the node also leads the cluster: %v", holder == c.leader(t))
	holder.kill()
	death := time.Now()
	close(dead)

	var both sync.WaitGroup
	defer both.Wait()
	both.Go(func() {
		t.Run("a new solve, and a new kind", func(t *testing.T) {
			s := joinWith(t, Config{URL: c.url(), Slots: 1, Oracles: testOracles()})
			s.echoes(1)
			s.begin().endsInTheOptimum()
			t.Logf("the new solve ended %.1f s after the death", time.Since(death).Seconds())
			status, err := Inspect(t.Context(), s.conn, beat)
			if err != nil || len(status.Queues) != 2 {
				t.Errorf("the status is %+v, %v", status, err)
			}
		})
	})
	running.endsInTheOptimum()
	t.Logf("the running solve ended %.1f s after the death", time.Since(death).Seconds())
}

func TestASolveStartsDuringAnElection(t *testing.T) {
	t.Parallel()
	c := startCluster(t, 3)
	var leader *node
	until(t, "the leader is known", func() bool { leader = c.leader(t); return leader != nil })
	leader.kill()
	s := joinWith(t, Config{URL: c.url(), Slots: 2, Oracles: testOracles()})
	s.begin().endsInTheOptimum()
	s.logs("waiting for JetStream")
}

func TestAClusterTooSmallForReplicasIsUsedWithAWarning(t *testing.T) {
	t.Parallel()
	s := withSlots(t, startCluster(t, 2).url())
	s.begin().endsInTheOptimum()
	s.logs("too few replicas")
}

func TestTheFirstReleasesSettingsMixWithOurs(t *testing.T) {
	t.Parallel()
	url := startCluster(t, 3).url()
	js := operator(t, url)

	// It comes second, and is told what it expects of things that exist.
	s := withSlots(t, url)
	s.begin().endsInTheOptimum()
	s.Close()
	if _, err := js.CreateStream(t.Context(), plainStream()); !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		t.Errorf("its stream: %v", err)
	}
	_, err := js.CreateConsumer(t.Context(), proto.Stream, plainConsumer())
	must(t, err)

	// It comes first.
	must(t, js.DeleteStream(t.Context(), proto.Stream))
	provision(t, js, plainStream(), plainConsumer())
	s = withSlots(t, url)
	s.begin().endsInTheOptimum()
	s.logs("nats stream edit ORACLEFARM_V1 --replicas 3")

	// That remedy reaches the consumers too.
	replicated := plainStream()
	replicated.Replicas = 3
	_, err = js.UpdateStream(t.Context(), replicated)
	must(t, err)
	until(t, "the consumer has two more replicas", func() bool {
		ctx, stop := context.WithTimeout(t.Context(), time.Second)
		defer stop()
		consumer, err := js.Consumer(ctx, proto.Stream, rect.Kind)
		return err == nil && consumer.CachedInfo().Cluster != nil && len(consumer.CachedInfo().Cluster.Replicas) == 2
	})
	s = join(t, url)
	s.begin().endsInTheOptimum()
	s.neverLogged("too few replicas")
}
