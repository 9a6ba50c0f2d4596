package dispatch

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"sync/atomic"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/oraclefarm/oraclefarm/internal/jsapi"
	"github.com/oraclefarm/oraclefarm/proto"
)

// ErrExposed matches the refusal to listen beyond loopback for anyone at all.
var ErrExposed = errors.New("other machines could connect without authentication")

const (
	// streamBytes bounds the memory of the embedded server's streams.
	streamBytes = 2 << 30
	// handshakeSeconds allows for a client whose cores are all busy.
	handshakeSeconds = 5
)

// ServerOptions configure an embedded server. The zero value serves this
// process only, and opens no port.
type ServerOptions struct {
	// Listen is a HOST:PORT for other processes. Port 0 picks a free one. Any
	// host but loopback needs Token, Users, or TLS that verifies clients.
	Listen string
	// Token admits the clients that present it.
	Token string
	// Users admits the clients that hold the seed of one of these public NKeys,
	// as a credentials file does.
	Users []string
	// TLS, if set, is required of every client but those in this process.
	TLS *tls.Config
	// Logger gets the server's warnings. It is silent by default.
	Logger *slog.Logger
}

// Server is a NATS server with JetStream inside this process. It keeps nothing
// on disk and handles no signal.
type Server struct {
	nats *server.Server
	url  string
}

// StartServer returns a server that is ready for connections.
func StartServer(o ServerOptions) (*Server, error) {
	options := &server.Options{
		ServerName:             jsapi.BuiltinName,
		DontListen:             o.Listen == "",
		NoSigs:                 true,
		MaxPayload:             proto.MaxMessage,
		JetStream:              true,
		JetStreamMaxMemory:     streamBytes,
		JetStreamMaxStore:      1, // No room for a file; 0 would mean the whole disk.
		DisableJetStreamBanner: true,
	}
	if o.Listen != "" {
		if err := expose(options, o); err != nil {
			return nil, fmt.Errorf("cannot listen on %s: %w", o.Listen, err)
		}
	}
	// JetStream insists on a folder while it starts, and streams in memory never
	// look at it again. So it is gone before anything can kill the process.
	var err error
	if options.StoreDir, err = scratchFolder(); err != nil {
		return nil, err
	}
	defer os.RemoveAll(options.StoreDir)

	s := &Server{}
	if s.nats, err = server.NewServer(options); err != nil {
		return nil, fmt.Errorf("configuring the NATS server: %w", err)
	}
	log := &serverLog{logger: cmp.Or(o.Logger, slog.New(slog.DiscardHandler))}
	s.nats.SetLogger(log, false, false)
	// Start returns when the server is up, or has failed. ReadyForConnections
	// would poll for the same news.
	s.nats.Start()
	if failure := log.fatal.Load(); failure != nil {
		s.Close()
		return nil, fmt.Errorf("starting the NATS server: %s", *failure)
	}
	if o.Listen != "" {
		scheme := "nats://"
		if o.TLS != nil {
			scheme = "tls://"
		}
		s.url = scheme + s.nats.Addr().String()
	}
	return s, nil
}

// expose sets the address and its guards. The host is resolved here, so the
// address that is checked is the one that is bound.
func expose(options *server.Options, o ServerOptions) error {
	address, err := net.ResolveTCPAddr("tcp", o.Listen)
	if err != nil {
		return err
	}
	if o.Token != "" || len(o.Users) > 0 {
		if options.CustomClientAuthentication, err = newGate(o.Token, o.Users); err != nil {
			return err
		}
		options.AlwaysEnableNonce = len(o.Users) > 0
	}
	if o.TLS != nil {
		options.TLS, options.TLSConfig = true, o.TLS.Clone()
		options.TLSVerify = o.TLS.ClientAuth == tls.RequireAndVerifyClientCert
	}
	if !address.IP.IsLoopback() && options.CustomClientAuthentication == nil && !options.TLSVerify {
		return ErrExposed
	}
	if address.IP != nil {
		options.Host = (&net.IPAddr{IP: address.IP, Zone: address.Zone}).String()
	}
	options.AuthTimeout, options.TLSTimeout = 2*handshakeSeconds, handshakeSeconds
	options.Port = cmp.Or(address.Port, server.RANDOM_PORT)
	return nil
}

// scratchFolder falls back on shared memory, which a container has even if it
// is read-only or has no /tmp.
func scratchFolder() (string, error) {
	const pattern = "oraclefarm-"
	folder, err := os.MkdirTemp("", pattern)
	if err == nil {
		return folder, nil
	}
	if folder, fallback := os.MkdirTemp("/dev/shm", pattern); fallback == nil {
		return folder, nil
	}
	return "", fmt.Errorf("the NATS server needs a folder for a moment; set TMPDIR to one that is writable: %w", err)
}

// URL is where other processes connect, or empty if the server does not listen.
func (s *Server) URL() string { return s.url }

// Connect returns a connection from within this process. It uses no socket and
// needs no credentials.
func (s *Server) Connect(options ...nats.Option) (*nats.Conn, error) {
	return nats.Connect("", append([]nats.Option{
		nats.InProcessServer(s.nats), nats.MaxReconnects(-1), nats.SkipHostLookup(),
	}, options...)...)
}

// Health is nil while the server and its JetStream are running.
func (s *Server) Health() error {
	if !s.nats.Running() || !s.nats.JetStreamEnabled() {
		return errors.New("JetStream is not running")
	}
	return nil
}

// Close drops every connection and stops the server.
func (s *Server) Close() {
	// With JetStream still up, Shutdown sleeps 50 ms for the sake of waiting
	// pulls, which is longer than many a whole solve.
	_ = s.nats.ShutdownJetStream() // Shutdown does it again.
	s.nats.Shutdown()
	s.nats.WaitForShutdown()
}

// serverLog passes on what the server says has gone wrong.
type serverLog struct {
	logger *slog.Logger
	fatal  atomic.Pointer[string]
}

func (l *serverLog) Noticef(string, ...any) {}
func (l *serverLog) Debugf(string, ...any)  {}
func (l *serverLog) Tracef(string, ...any)  {}

func (l *serverLog) Warnf(format string, args ...any) {
	l.logger.Warn("NATS server", "says", fmt.Sprintf(format, args...))
}

func (l *serverLog) Errorf(format string, args ...any) { l.Warnf(format, args...) }

func (l *serverLog) Fatalf(format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	l.fatal.CompareAndSwap(nil, &message)
}
