package dispatch

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func TestTheServerOpensNoPortAndKeepsNoFile(t *testing.T) {
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	r := newRig(t, never)
	d := r.master()
	r.worker(newScript().options(1))
	r.expect(d, submit(d, "k", 1, 10)...)
	// While it runs, so that not even kill -9 leaves anything.
	if files, err := os.ReadDir(temporary); err != nil || len(files) != 0 {
		t.Errorf("found %v, %v", files, err)
	}
	if r.server.URL() != "" || r.server.nats.Addr() != nil {
		t.Errorf("it listens on %v", r.server.nats.Addr())
	}
}

func TestListeningBeyondLoopbackNeedsAuthentication(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0"} {
		if _, err := StartServer(ServerOptions{Listen: address}); !errors.Is(err, ErrExposed) {
			t.Errorf("%s: got %v", address, err)
		}
	}
}

func TestATakenPortIsAnError(t *testing.T) {
	first, err := StartServer(ServerOptions{Listen: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	defer first.Close()
	_, err = StartServer(ServerOptions{Listen: strings.TrimPrefix(first.URL(), "nats://")})
	if err == nil || !strings.Contains(err.Error(), "in use") {
		t.Fatalf("got %v", err)
	}
}
