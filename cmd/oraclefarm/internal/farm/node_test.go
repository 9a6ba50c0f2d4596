package farm

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker"
	"github.com/oraclefarm/oraclefarm/worker/rect"
)

// node is an operator's NATS server in a process of its own, on loopback.
type node struct {
	*process
	name, address, monitor string
}

// lastPort counts through ports below those that the system hands out, so that
// no connection takes one between its choice and its use.
var lastPort atomic.Int64

func freeAddress() string {
	for {
		address := fmt.Sprintf("127.0.0.1:%d", 12000+(int64(os.Getpid())*211+lastPort.Add(1))%20000)
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
}

// startNode adds lines to the jetstream block and to the rest of a configuration.
func startNode(t *testing.T, name, jetStream, rest string) *node {
	n, folder := &node{name: name, address: freeAddress(), monitor: freeAddress()}, t.TempDir()
	file := filepath.Join(folder, "server.conf")
	must(t, os.WriteFile(file, fmt.Appendf(nil, "server_name: %s\nlisten: %q\nhttp: %q\nlog_file: %q\njetstream {\nstore_dir: %q\n%s\n}\n%s\n",
		name, n.address, n.monitor, filepath.Join(folder, "log"), folder, jetStream, rest), 0o600))
	n.process = start(t, natsServer, file)
	until(t, name+" listens", func() bool {
		select {
		case <-n.exited:
			t.Fatalf("%s did not start: %v", name, n.err)
		default:
		}
		conn, err := net.Dial("tcp", n.address)
		return err == nil && conn.Close() == nil
	})
	return n
}

// startAccount starts a server whose clients are all in an account with these settings.
func startAccount(t *testing.T, settings string) *node {
	return startNode(t, "lone", "", "accounts { FARM { users: [{user: anyone, password: anyone}]\n"+settings+"\n} }\nno_auth_user: anyone")
}

func (n *node) url() string { return "nats://" + n.address }

// as is the URL of a user whose password is its name.
func (n *node) as(user string) string { return "nats://" + user + ":" + user + "@" + n.address }

// cluster has its nodes by name.
type cluster map[string]*node

// startCluster returns once the nodes have elected a leader, and each has a vote.
func startCluster(t *testing.T, size int) cluster {
	routes := make([]string, size)
	for i := range routes {
		routes[i] = freeAddress()
	}
	c := cluster{}
	for i, route := range routes {
		name := fmt.Sprint("node", i)
		c[name] = startNode(t, name, "", fmt.Sprintf(`cluster { name: farm, listen: %q, routes: ["nats://%s"] }`, route, strings.Join(routes, `", "nats://`)))
	}
	until(t, "the cluster has a leader", func() bool { return c.leader(t) != nil })
	return c
}

// leader is the node that all take for the leader of the cluster, if any. Two nodes may
// elect one before the third has a vote; they would not outlive it, so that one is none.
func (c cluster) leader(t *testing.T) *node {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	named := map[string]bool{}
	var leader *node
	for _, n := range c {
		var report struct {
			Meta struct {
				Leader string
				Voters int `json:"cluster_size"`
			} `json:"meta_cluster"`
		}
		response, err := client.Get("http://" + n.monitor + "/jsz")
		must(t, err)
		must(t, json.NewDecoder(response.Body).Decode(&report))
		must(t, response.Body.Close())
		if named[report.Meta.Leader] = true; len(named) > 1 || report.Meta.Voters < len(c) {
			return nil
		}
		leader = c[report.Meta.Leader]
	}
	return leader
}

func (c cluster) url() string {
	var urls []string
	for _, n := range c {
		urls = append(urls, n.url())
	}
	return strings.Join(urls, ",")
}

// operator is a client that sets a server up.
func operator(t *testing.T, url string) jetstream.JetStream {
	conn, err := nats.Connect(url)
	must(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	must(t, err)
	return js
}

func streamInfo(t *testing.T, js jetstream.JetStream) *jetstream.StreamInfo {
	stream, err := js.Stream(t.Context(), proto.Stream)
	must(t, err)
	return stream.CachedInfo()
}

// plainStream and plainConsumer are what the first release creates, without
// looking first.
func plainStream() jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: "ORACLEFARM_V1", Subjects: []string{"oraclefarm.v1.ask.*.*.*"},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage,
	}
}

func plainConsumer() jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{
		Durable: rect.Kind, FilterSubject: "oraclefarm.v1.ask.rect.*.*", AckPolicy: jetstream.AckExplicitPolicy,
		AckWait: 5 * beat, MaxDeliver: -1, MaxAckPending: -1, MaxWaiting: 65536, MemoryStorage: true,
	}
}

// provision creates the stream and its consumers as an operator would.
func provision(t *testing.T, js jetstream.JetStream, stream jetstream.StreamConfig, consumers ...jetstream.ConsumerConfig) {
	_, err := js.CreateStream(t.Context(), stream)
	must(t, err)
	for _, consumer := range consumers {
		if consumer.DeliverSubject != "" {
			_, err = js.CreatePushConsumer(t.Context(), stream.Name, consumer)
		} else {
			_, err = js.CreateConsumer(t.Context(), stream.Name, consumer)
		}
		must(t, err)
	}
}

// echo is a kind whose oracle says yes, with the size of its question as the bound.
const echo = "echo"

func testOracles() map[string]worker.Oracle {
	return map[string]worker.Oracle{rect.Kind: rect.Solve, echo: func(_ context.Context, q proto.Question) (proto.Answer, error) {
		return proto.Answer{Verdict: proto.Yes, Bound: float64(len(q.Body))}, nil
	}}
}

// withSlots is a master with local slots, so one log has both sides.
func withSlots(t *testing.T, url string) *solve {
	return joinWith(t, Config{Access: Access{Heartbeat: beat}, URL: url, Slots: 4, Oracles: testOracles()})
}

// echoes asks a question of each size, and checks the answers.
func (s *solve) echoes(sizes ...int) {
	s.t.Helper()
	for _, size := range sizes {
		s.submitted.Add(1)
		s.Farm.Submit(proto.Question{ID: uint64(size), Kind: echo, Body: make([]byte, size)}, 0)
	}
	for range sizes {
		if a := await(s.t, s.Answers()); a.Verdict != proto.Yes || a.Bound != float64(a.ID) {
			s.t.Fatalf("got %+v", a)
		}
	}
}

func (s *solve) logs(texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		until(s.t, "the log says "+text, func() bool { return strings.Contains(s.log.String(), text) })
	}
}

func (s *solve) neverLogged(texts ...string) {
	s.t.Helper()
	for _, text := range texts {
		if strings.Contains(s.log.String(), text) {
			s.t.Errorf("the log says %q", text)
		}
	}
}
