// Package metrics serves a process's Prometheus metrics and its health route.
package metrics

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

const (
	healthPath = "/healthz"
	timeout    = 5 * time.Second
)

// Server serves /metrics and /healthz.
type Server struct {
	// Mux takes further routes, at any time.
	Mux      *http.ServeMux
	registry *prometheus.Registry
	http     *http.Server
	address  net.Addr
	done     chan struct{}
}

// Listen starts a server. The health route is 200 while health returns nil, and
// 503 with its message otherwise.
func Listen(address string, health func() error) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	s := &Server{Mux: http.NewServeMux(), registry: prometheus.NewRegistry(), address: listener.Addr(), done: make(chan struct{})}
	s.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	s.Mux.Handle("GET /metrics", promhttp.HandlerFor(s.registry, promhttp.HandlerOpts{}))
	s.Mux.HandleFunc("GET "+healthPath, func(w http.ResponseWriter, _ *http.Request) {
		if err := health(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ok\n") // The client is gone.
	})
	s.http = &http.Server{Handler: s.Mux, ReadHeaderTimeout: timeout, IdleTimeout: time.Minute}
	go func() {
		defer close(s.done)
		_ = s.http.Serve(listener) // It returns when it is closed.
	}()
	return s, nil
}

// Address is the HOST:PORT that the server listens on.
func (s *Server) Address() string { return s.address.String() }

// Close stops the server at once.
func (s *Server) Close() {
	_ = s.http.Close() // There is nothing to do about a socket that will not close.
	<-s.done
}

// Probe asks the server at a listening address whether it is healthy. An
// address for every interface is reached through loopback.
func Probe(ctx context.Context, address string) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return err
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+net.JoinHostPort(host, port)+healthPath, nil)
	if err != nil {
		return err
	}
	client := http.Client{
		// A transport of its own takes no proxy from the environment.
		Transport:     &http.Transport{DisableKeepAlives: true},
		Timeout:       timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(io.LimitReader(response.Body, 200)) // The status says enough without it.
		return fmt.Errorf("unhealthy: %s: %q", response.Status, strings.TrimSpace(string(reason)))
	}
	return nil
}
