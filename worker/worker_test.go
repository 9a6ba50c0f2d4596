package worker

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/proto"
)

// The tests of package dispatch run this worker against a real master.

func yes(context.Context, proto.Question) (proto.Answer, error) {
	return proto.Answer{Verdict: proto.Yes}, nil
}

func TestBadOptionsAreRefused(t *testing.T) {
	sound := map[string]Oracle{"k": yes}
	for name, o := range map[string]Options{
		"no oracle":  {},
		"nil oracle": {Oracles: map[string]Oracle{"k": nil}},
		"wildcard":   {Oracles: map[string]Oracle{">": yes}},
		"slots":      {Oracles: sound, Slots: -1},
		"delay":      {Oracles: sound, Delay: -1},
		"name":       {Oracles: sound, Name: "two\nlines"},
	} {
		if Run(t.Context(), nil, o) == nil {
			t.Errorf("%s: accepted", name)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAnUnreadableBatchIsRefusedByName(t *testing.T) {
	server := must(dispatch.StartServer(dispatch.ServerOptions{}))
	defer server.Close()
	conn := must(server.Connect())
	defer conn.Close()
	js := must(jetstream.New(conn))
	must(js.CreateStream(t.Context(), jetstream.StreamConfig{
		Name: proto.Stream, Subjects: []string{proto.Address{}.Subject()}, Storage: jetstream.MemoryStorage,
	}))
	replies := must(conn.SubscribeSync(proto.ReplySubject("m")))
	must(conn.Subscribe(proto.WorkerSubject, func(*nats.Msg) {
		_ = conn.Publish(proto.MasterSubject, must(proto.Marshal(proto.MasterBeat{ID: "m", Queues: []proto.Queue{{Kind: "k"}}})))
	}))
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() {
		if err := Run(ctx, conn, Options{Oracles: map[string]Oracle{"k": yes}, Heartbeat: time.Hour}); err != nil {
			t.Error(err)
		}
	})
	for want, payload := range map[string][]byte{
		"version 2, and this program speaks version 1": {0x92, 2, 0x80},
		"declares more than the message holds":         {0x92, 1, 0xdd, 0xff, 0xff, 0xff, 0xff},
		"does not start with a protocol version":       []byte("{}"),
	} {
		must(js.Publish(ctx, proto.Address{Kind: "k", Master: "m", Batch: 1}.Subject(), payload))
		reply := must(proto.Unmarshal[proto.Reply](must(replies.NextMsg(time.Minute)).Data))
		if !strings.Contains(reply.Error, want) || reply.Worker == "" {
			t.Errorf("got %+v, want %q", reply, want)
		}
	}
}

func TestTheCacheDropsBlobsThatAreLongUnused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache, fetched := newBlobCache(cacheBytes), ""
		for _, content := range []byte("abacadab") {
			blob := proto.NewBlob([]byte{content})
			if _, err := cache.get(t.Context(), blob.Digest, func() (*proto.Blob, error) { fetched += string(content); return blob, nil }); err != nil {
				t.Fatal(err)
			}
			time.Sleep(blobLife / 3)
		}
		if fetched != "abcdb" {
			t.Errorf("fetched %q", fetched)
		}
	})
}

func TestTheCacheKeepsTheLatestBlobsAndFetchesEachOnce(t *testing.T) {
	cache := newBlobCache(2 * (blobOverhead + 1))
	var fetched atomic.Int64
	get := func(content byte) {
		blob := proto.NewBlob([]byte{content})
		got, err := cache.get(t.Context(), blob.Digest, func() (*proto.Blob, error) { fetched.Add(1); return blob, nil })
		if err != nil || got.Data[0] != content {
			t.Errorf("got %v, %v", got, err)
		}
	}
	var slots sync.WaitGroup
	for range 8 {
		slots.Go(func() { get('a') })
	}
	slots.Wait()
	for _, content := range []byte("bacab") { // Only c pushes one out, and that is b.
		get(content)
	}
	if fetched.Load() != 4 {
		t.Errorf("%d fetches", fetched.Load())
	}
	fails := func() (*proto.Blob, error) { return nil, errUnavailable }
	if _, err := cache.get(t.Context(), proto.NewBlob([]byte("d")).Digest, fails); !errors.Is(err, errUnavailable) {
		t.Errorf("got %v", err)
	}
	get('d')
}

func TestCancellationsAreRememberedWithinBounds(t *testing.T) {
	var m master
	for id := range uint64(3 * maxCancelled) {
		m.cancel(id)
	}
	if m.wants(maxCancelled) || m.wants(3*maxCancelled-1) || !m.wants(0) {
		t.Error("the last two generations, and no more, should be remembered")
	}
}
