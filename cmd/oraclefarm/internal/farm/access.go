package farm

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nkeys"

	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/proto"
)

// handshake bounds one attempt to connect. It allows for a server whose cores
// are all busy with a solve.
const handshake = 5 * time.Second

// SettingError is a mistake in the settings, as opposed to a failure of the
// network or a peer.
type SettingError struct{ error }

func (e SettingError) Unwrap() error { return e.error }

func badSetting(format string, args ...any) error {
	return SettingError{fmt.Errorf(format, args...)}
}

// Access is what lets a process into a farm. A client presents it and a
// listening server demands it.
type Access struct {
	Token string
	// Creds is the path of a NATS credentials file, or of a bare NKey seed.
	Creds string
	// Cert and Key are the paths of this process's certificate, and CA of the
	// authority that must have signed its peers'.
	Cert, Key, CA string
	// Heartbeat is the farm's; 0 means the usual one.
	Heartbeat time.Duration
}

// Serve starts an embedded server, which listens if there is an address.
func (a Access) Serve(listen string, logger *slog.Logger) (*dispatch.Server, error) {
	o := dispatch.ServerOptions{Listen: listen, Token: a.Token, Logger: logger}
	if listen == "" {
		return dispatch.StartServer(o)
	}
	if err := CheckAddress("--listen", listen); err != nil {
		return nil, err
	}
	if a.Creds != "" {
		user, err := readCredentials(a.Creds)
		if err != nil {
			return nil, err
		}
		o.Users = []string{user.public}
	}
	var err error
	if o.TLS, err = a.tlsConfig(); err != nil {
		return nil, err
	}
	if o.TLS != nil && a.Cert == "" {
		return nil, badSetting("--tls-ca with --listen needs --tls-cert and --tls-key too")
	}
	if a.CA != "" {
		o.TLS.ClientCAs, o.TLS.ClientAuth = o.TLS.RootCAs, tls.RequireAndVerifyClientCert
	}
	server, err := dispatch.StartServer(o)
	if errors.Is(err, dispatch.ErrExposed) {
		return nil, badSetting("%w; add --token, --creds or --tls-ca, or listen on 127.0.0.1", err)
	}
	return server, err
}

// Dial connects to a list of servers, separated by commas. Once made, the
// connection is remade for as long as it takes.
func (a Access) Dial(ctx context.Context, servers, name string, logger *slog.Logger) (*nats.Conn, error) {
	shown, err := withoutSecrets(servers)
	if err != nil {
		return nil, err
	}
	options, err := a.clientOptions()
	if err != nil {
		return nil, err
	}
	beat := cmp.Or(a.Heartbeat, proto.Heartbeat)
	options = append(options,
		nats.Name(name), nats.NoEcho(), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(beat/4), nats.ReconnectJitter(beat/4, beat/2),
		// A partition closes no socket. These notice it about as soon as the
		// rest of the farm does.
		nats.PingInterval(2*beat), nats.FlusherTimeout(proto.Lease*beat),
		nats.Timeout(handshake), nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			logger.Warn("lost the NATS server; reconnecting", "server", shown, "error", err)
		}),
		nats.ReconnectHandler(func(*nats.Conn) { logger.Info("reconnected", "server", shown) }),
		logErrors(logger),
	)
	type outcome struct {
		conn *nats.Conn
		err  error
	}
	// The client library cannot be interrupted while it connects.
	outcomes := make(chan outcome)
	go func() {
		conn, err := nats.Connect(servers, options...)
		select {
		case outcomes <- outcome{conn, err}:
		case <-ctx.Done():
			conn.Close()
		}
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case o := <-outcomes:
		if o.err != nil {
			return nil, fmt.Errorf("cannot connect to %s: %w%s", shown, o.err, advice(o.err))
		}
		return o.conn, nil
	}
}

// DialPatiently is Dial that waits for a server that is not up yet. It still
// gives up on one that refuses it.
func (a Access) DialPatiently(ctx context.Context, servers, name string, logger *slog.Logger) (*nats.Conn, error) {
	for attempt := 0; ; attempt++ {
		conn, err := a.Dial(ctx, servers, name, logger)
		if !unreachable(err) {
			return conn, err
		}
		if attempt == 0 {
			logger.Warn("waiting for the NATS server", "error", err)
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(cmp.Or(a.Heartbeat, proto.Heartbeat) / 4):
		}
	}
}

// logErrors replaces the client library's handler, which prints by itself, and
// also reports a server that refuses a reconnection. A heartbeat that is denied
// would fill the log, so each error is given once a minute.
func logErrors(logger *slog.Logger) nats.Option {
	// A connection calls its handlers from one goroutine.
	logged, since := map[string]bool{}, time.Now()
	report := func(err error) {
		if time.Since(since) > time.Minute {
			logged, since = map[string]bool{}, time.Now()
		}
		if key := strings.ToLower(err.Error()); !logged[key] {
			logged[key] = true
			logger.Warn("NATS reports an error", "error", err)
		}
	}
	return func(o *nats.Options) error {
		o.AsyncErrorCB = func(_ *nats.Conn, _ *nats.Subscription, err error) { report(err) }
		o.ReconnectErrCB = func(_ *nats.Conn, err error) {
			if !unreachable(err) {
				report(err)
			}
		}
		return nil
	}
}

func (a Access) clientOptions() ([]nats.Option, error) {
	var options []nats.Option
	if a.Token != "" {
		options = append(options, nats.Token(a.Token))
	}
	if a.Creds != "" {
		user, err := readCredentials(a.Creds)
		switch {
		case err != nil:
			return nil, err
		case user.hasJWT:
			// The file is read at each connection, so it can be renewed.
			options = append(options, nats.UserCredentials(a.Creds))
		default:
			options = append(options, nats.Nkey(user.public, user.key.Sign))
		}
	}
	config, err := a.tlsConfig()
	if config != nil {
		options = append(options, nats.Secure(config))
	}
	return options, err
}

// tlsConfig is nil if no TLS file is given.
func (a Access) tlsConfig() (*tls.Config, error) {
	if a.Cert == "" && a.Key == "" && a.CA == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if (a.Cert == "") != (a.Key == "") {
		return nil, badSetting("--tls-cert and --tls-key go together; give both")
	}
	if a.Cert != "" {
		pair, err := tls.LoadX509KeyPair(a.Cert, a.Key)
		if err != nil {
			return nil, badSetting("--tls-cert and --tls-key must name a PEM certificate and its key: %w", withoutPath(err))
		}
		config.Certificates = []tls.Certificate{pair}
	}
	if a.CA != "" {
		authority, err := os.ReadFile(a.CA)
		if err != nil {
			return nil, badSetting("--tls-ca: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authority) {
			return nil, badSetting("--tls-ca: %s holds no PEM certificate", a.CA)
		}
	}
	return config, nil
}

type credentials struct {
	key    nkeys.KeyPair
	public string
	hasJWT bool
}

func readCredentials(path string) (credentials, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return credentials{}, badSetting("--creds must name a credentials file: %w", withoutPath(err))
	}
	user := credentials{hasJWT: strings.Contains(string(content), "NATS USER JWT")}
	if user.key, err = nkeys.ParseDecoratedUserNKey(content); err == nil {
		user.public, err = user.key.PublicKey()
	}
	if err != nil {
		return user, badSetting("--creds: %s is neither a NATS credentials file nor a user's NKey seed", path)
	}
	return user, nil
}

// withoutPath keeps a path out of an error, for flags where the secret itself
// is easily given in place of its file.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*os.PathError](err); ok {
		return failure.Err
	}
	return err
}
