package terminal

import (
	"context"
	"io"
	"log/slog"
	"maps"
	"strings"
	"sync"
	"time"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/internal/stderr"
)

// repeatAfter is how long a program's standard error is not shown again.
const repeatAfter = time.Minute

// Log writes records as lines of text. The standard error of a failed program
// follows its record as it was printed. Every process, every worker and the master
// report such a failure, so a record that only repeats one is dropped.
type Log struct {
	out   io.Writer
	mu    sync.Mutex
	shown map[string]time.Time
}

// NewLog returns a log on out.
func NewLog(out io.Writer) *Log { return &Log{out: out, shown: map[string]time.Time{}} }

// Logger writes the records from a level up.
func (l *Log) Logger(level slog.Level) *slog.Logger {
	return slog.New(logHandler{slog.NewTextHandler(l.out, &slog.HandlerOptions{Level: level}), l})
}

type logHandler struct {
	slog.Handler
	log *Log
}

func (h logHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return logHandler{h.Handler.WithAttrs(attrs), h.log}
}

func (h logHandler) WithGroup(name string) slog.Handler {
	return logHandler{h.Handler.WithGroup(name), h.log}
}

func (h logHandler) Handle(ctx context.Context, r slog.Record) error {
	line, printed := slog.NewRecord(r.Time, r.Level, r.Message, r.PC), ""
	for attr := range r.Attrs {
		if attr.Key == stderr.Key {
			printed = attr.Value.String()
		} else {
			line.AddAttrs(attr)
		}
	}
	l := h.log
	l.mu.Lock()
	defer l.mu.Unlock()
	if printed == "" {
		return h.Handler.Handle(ctx, line)
	}
	printed = text.Printable(strings.ReplaceAll(printed, "\r\n", "\n"))
	maps.DeleteFunc(l.shown, func(_ string, at time.Time) bool { return r.Time.Sub(at) >= repeatAfter })
	if _, repeated := l.shown[printed]; repeated {
		return nil
	}
	l.shown[printed] = r.Time
	if err := h.Handler.Handle(ctx, line); err != nil {
		return err
	}
	_, err := io.WriteString(l.out, printed+"\n")
	return err
}
