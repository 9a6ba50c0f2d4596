// Package jsapi makes the JetStream requests of masters, workers and onlookers.
//
// A server meets two kinds of request with silence: one that reaches a cluster
// while it elects a leader, and one that the user has no permission to send. The
// client library waits out its deadline on both. Here the first is sent again,
// and the second is an error at once.
package jsapi

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// BuiltinName is the name of the server that this program embeds.
const BuiltinName = "oraclefarm-builtin"

// again is the time after which a request is repeated. An election takes 4 to 9
// seconds, whatever the farm's heartbeat.
const again = time.Second

// ErrUnavailable matches the error for a request whose time ran out.
var ErrUnavailable = errors.New("JetStream is not available")

// passing are the errors of a cluster that lacks a leader or a node: incomplete
// results, temporarily unavailable, not the leader, stream offline and consumer
// offline.
var passing = []jetstream.ErrorCode{10004, 10008, 10009, 10118, 10119}

// Client makes requests on one connection, from any number of goroutines.
type Client struct {
	conn *nats.Conn
	// sending keeps one request's denial from hiding another's, since a
	// connection remembers only its last error.
	sending sync.Mutex
}

// New returns a client of the server behind conn.
func New(conn *nats.Conn) *Client { return &Client{conn: conn} }

// Builtin reports whether the server is this program's own. That one has no
// cluster, accounts or permissions, so the messages that guard against them can
// be saved.
func (c *Client) Builtin() bool { return c.conn.ConnectedServerName() == BuiltinName }

// Subscribed returns the server's refusal of a subscription that was just made.
// A server that is slow to respond has refused nothing.
func (c *Client) Subscribed(ctx context.Context) error {
	ctx, stop := context.WithTimeout(ctx, 2*again)
	defer stop()
	if c.Builtin() || !c.conn.IsConnected() || c.conn.FlushWithContext(ctx) != nil {
		return nil
	}
	switch err := c.conn.LastError(); {
	case errors.Is(err, nats.ErrMaxSubscriptionsExceeded):
		return fmt.Errorf("%w; raise the limit of the NATS user", err)
	case errors.Is(err, nats.ErrPermissionViolation) && strings.Contains(err.Error(), "for Subscription"):
		return denied(err)
	}
	return nil
}

func denied(err error) error {
	return fmt.Errorf("%w; docs/security.md lists what the NATS user needs", err)
}

// Call sends a request to an endpoint such as "STREAM.INFO.NAME" until it gets
// a lasting response or ctx is done, so the request must be safe to repeat. A
// late response to an earlier copy counts. The server's refusal is a
// *jetstream.APIError, or matches nats.ErrPermissionViolation.
func Call[Response any](ctx context.Context, c *Client, endpoint string, request []byte) (Response, error) {
	var response Response
	inbox, err := c.conn.SubscribeSync(c.conn.NewInbox())
	if err != nil {
		return response, err
	}
	defer inbox.Unsubscribe() //nolint:errcheck // It fails only when there is nothing left to undo.
	msg := &nats.Msg{Subject: jetstream.DefaultAPIPrefix + endpoint, Reply: inbox.Subject, Data: request}
	reason := "it does not respond"
	for ctx.Err() == nil {
		data, err := c.exchange(ctx, msg, inbox, &reason)
		switch {
		case err == nil:
			err = json.Unmarshal(data, &response)
			return response, err
		case errors.Is(err, nats.ErrNoResponders), Code(err) == jetstream.JSErrCodeJetStreamNotEnabled,
			Code(err) == jetstream.JSErrCodeJetStreamNotEnabledForAccount:
			return response, fmt.Errorf("the NATS server offers no JetStream; start it with -js and enable it for the account, or use 'oraclefarm broker': %w", err)
		case !errors.Is(err, context.DeadlineExceeded):
			return response, err
		}
	}
	return response, fmt.Errorf("%w: %s (%w)", ErrUnavailable, reason, ctx.Err())
}

// exchange sends one copy, and waits until the next is due. It notes a passing
// error in reason and reads on, since another node may know better.
func (c *Client) exchange(ctx context.Context, msg *nats.Msg, inbox *nats.Subscription, reason *string) ([]byte, error) {
	ctx, stop := context.WithTimeout(ctx, again)
	defer stop()
	if err := c.send(ctx, msg); err != nil {
		return nil, err
	}
	for {
		reply, err := inbox.NextMsgWithContext(ctx)
		if err != nil {
			return nil, err
		}
		var envelope struct{ Error *jetstream.APIError }
		switch err := json.Unmarshal(reply.Data, &envelope); {
		case err != nil:
			return nil, fmt.Errorf("reading the response to %s: %w", msg.Subject, err)
		case envelope.Error == nil:
			return reply.Data, nil
		case !slices.Contains(passing, envelope.Error.ErrorCode):
			return nil, envelope.Error
		}
		*reason = envelope.Error.Description
	}
}

func (c *Client) send(ctx context.Context, msg *nats.Msg) error {
	if c.Builtin() {
		return c.conn.PublishMsg(msg)
	}
	c.sending.Lock()
	defer c.sending.Unlock()
	before := c.conn.LastError()
	if err := c.conn.PublishMsg(msg); err != nil && !errors.Is(err, nats.ErrReconnectBufExceeded) {
		return err
	}
	// A denial comes before the response to a ping. Without one, the next copy will tell.
	_ = c.conn.FlushWithContext(ctx)
	err := c.conn.LastError()
	if errors.Is(err, nats.ErrPermissionViolation) && !errors.Is(err, before) && strings.Contains(err.Error(), strconv.Quote(msg.Subject)) {
		return denied(err)
	}
	return nil
}

// Code is JetStream's number for an error, or 0 if it is not one of its own.
func Code(err error) jetstream.ErrorCode {
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok {
		return refusal.ErrorCode
	}
	return 0
}

// Provide returns a stream or a consumer, and creates it only if it is missing:
// an operator may have set it up, and may allow nobody else to. A user who may
// create it but not look it up gets nil for one that is there with other settings.
func Provide[Info any](c *Client, lookUp, create func() (*Info, error)) (*Info, error) {
	if !c.Builtin() {
		info, err := lookUp()
		missing := Code(err) == jetstream.JSErrCodeStreamNotFound || Code(err) == jetstream.JSErrCodeConsumerNotFound
		if !missing && !errors.Is(err, nats.ErrPermissionViolation) {
			return info, err
		}
	}
	info, err := create()
	switch Code(err) {
	case jetstream.JSErrCodeStreamNameInUse, jetstream.JSErrCodeConsumerExists, jetstream.JSErrCodeConsumerNameExists:
		if info, err = lookUp(); errors.Is(err, nats.ErrPermissionViolation) {
			return nil, nil
		}
	}
	return info, err
}
