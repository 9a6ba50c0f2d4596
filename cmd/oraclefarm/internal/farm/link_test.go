package farm

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// link is a network between NATS clients and a server, on loopback, that a test
// can cut, point elsewhere or tamper with.
type link struct {
	url    string
	target atomic.Pointer[string]
	// up is held for writing while the link is cut. Bytes then wait, as in a real
	// partition, and no socket is closed.
	up sync.RWMutex
	// tamper, if set, replaces each reply of a worker on its way to the server.
	tamper func(frame []byte) []byte
}

func newLink(t *testing.T, target string, tamper func([]byte) []byte) *link {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	l := &link{url: "nats://" + listener.Addr().String(), tamper: tamper}
	l.target.Store(&target)
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go l.carry(client)
		}
	}()
	t.Cleanup(func() { _ = listener.Close() })
	return l
}

func (l *link) cut() (heal func()) {
	l.up.Lock()
	return sync.OnceFunc(l.up.Unlock)
}

type gated struct {
	*link
	net.Conn
}

func (g gated) Write(data []byte) (int, error) {
	g.up.RLock()
	defer g.up.RUnlock()
	return g.Conn.Write(data)
}

func (l *link) carry(client net.Conn) {
	defer client.Close()
	server, err := net.Dial("tcp", strings.TrimPrefix(*l.target.Load(), "nats://"))
	if err != nil {
		return
	}
	defer server.Close()
	go func() {
		defer client.Close()
		_, _ = io.Copy(gated{l, client}, server)
	}()
	for frames := bufio.NewReader(client); err == nil; {
		var frame []byte
		if frame, err = readFrame(frames); err == nil {
			if l.tamper != nil && bytes.HasPrefix(frame, []byte("PUB oraclefarm.v1.reply.")) {
				frame = l.tamper(frame)
			}
			_, err = gated{l, server}.Write(frame)
		}
	}
}

// readFrame reads one operation of a client: a line, and any payload.
func readFrame(from *bufio.Reader) ([]byte, error) {
	line, err := from.ReadString('\n')
	if err != nil || !strings.HasPrefix(strings.TrimPrefix(line, "H"), "PUB ") {
		return []byte(line), err
	}
	size, err := strconv.Atoi(strings.TrimSpace(line[strings.LastIndex(line, " "):]))
	if err != nil {
		return nil, err
	}
	payload := make([]byte, size+len("\r\n"))
	_, err = io.ReadFull(from, payload)
	return append([]byte(line), payload...), err
}
