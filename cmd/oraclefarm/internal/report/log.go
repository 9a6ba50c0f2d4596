package report

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
	"github.com/oraclefarm/oraclefarm/dispatch"
	"github.com/oraclefarm/oraclefarm/master"
)

const (
	// Rows are apart by the time so far over paceShare, within the two limits in
	// seconds. A new incumbent waits for 1/haste of that.
	paceShare, fastestPace, slowestPace = 5, 1.0, 60.0
	haste                               = 6
	// pageRows is the number of rows under one header.
	pageRows = 20
	logRow   = "%1s%6s %8s %11s %11s %7s %11s %10s %6s %9s\n"
)

// Log is a solver's log: some lines on the model, and then a table of progress. A nil
// Log prints nothing. It is safe for concurrent use.
type Log struct {
	out   io.Writer
	title string
	farm  func() dispatch.Snapshot
	// from is the second of the solve at which the log begins.
	from float64

	mu sync.Mutex
	// told counts the lines of the outline that have been printed.
	told, rows int
	ended      bool
	// last is the state at the last row, and advance the busy time that rows have
	// shown before the master counted it.
	last    master.Result
	advance float64
}

// NewLog returns a log that stays silent for a solve of less than from seconds.
func NewLog(out io.Writer, title string, from float64, farm func() dispatch.Snapshot) *Log {
	return &Log{out: out, title: title, from: from, farm: farm, last: master.Result{Objective: math.Inf(1)}}
}

// Progress prints a row if one is due.
func (l *Log) Progress(now master.Result) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	pace := min(max(l.last.Stats.Seconds/paceShare, fastestPace), slowestPace)
	if l.improved(now) {
		pace /= haste
	}
	if !l.ended && now.Stats.Seconds >= l.from && (l.rows == 0 || now.Stats.Seconds-l.last.Stats.Seconds >= pace) {
		l.print(now)
	}
}

// End prints the last row, if there is a result and the log is not silent.
func (l *Log) End(result *Result) {
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ended = true; result == nil || l.rows == 0 && l.from > 0 {
		return
	}
	orInfinite := func(value *float64) float64 {
		if value == nil {
			return math.Inf(1)
		}
		return *value
	}
	l.print(master.Result{Objective: orInfinite(result.Objective), Bound: orInfinite(result.Bound), Stats: result.Stats, Outline: result.Outline})
	fmt.Fprintln(l.out)
}

func (l *Log) improved(now master.Result) bool {
	return Finite(now.Objective) != nil && brief(now.Objective) != brief(l.last.Objective)
}

func (l *Log) print(now master.Result) {
	var lines []string
	if l.rows == 0 {
		lines = append(lines, l.title)
	}
	lines = append(lines, now.Outline[min(l.told, len(now.Outline)):]...)
	s := now.Stats
	if s.Slowdown > l.last.Stats.Slowdown {
		lines = append(lines, "slowdown: "+Slowed(s.Slowdown))
	}
	var page strings.Builder
	for _, line := range lines {
		fmt.Fprintln(&page, line)
	}
	if len(lines) > 0 || l.rows%pageRows == 0 {
		fmt.Fprintf(&page, "\n"+logRow, "", "time", "nodes", "incumbent", "bound", "gap", "questions", "jobs", "hits", "workers")
	}
	mark, gap, hits := "", "-", "-"
	if l.improved(now) {
		mark = "*"
	}
	if objective, bound := Finite(now.Objective), Finite(now.Bound); objective != nil && bound != nil {
		gap = Gap(objective, bound)
	}
	if s.Lookups > 0 {
		hits = fmt.Sprintf("%d%%", 100*(s.Lookups-s.Misses)/s.Lookups)
	}
	fmt.Fprintf(&page, logRow, mark, clock(s.Seconds), terminal.Grouped(s.Nodes), brief(now.Objective), brief(now.Bound), gap,
		terminal.Grouped(s.OracleCalls), terminal.Grouped(s.Searches+s.Parts), hits, l.workers(s))
	fmt.Fprint(l.out, page.String())
	l.last, l.told, l.rows = now, max(l.told, len(now.Outline)), l.rows+1
}

// workers writes the worker slots that were busy since the last row, over those that
// there are. The master learns how long a question took from its answer, so while
// none comes the questions in flight count instead.
func (l *Log) workers(s master.Stats) string {
	farm, slots, inFlight := l.farm(), 0, 0
	for _, w := range farm.Workers {
		asked := len(farm.Queues) == 0
		for _, queue := range farm.Queues {
			asked = asked || slices.Contains(w.Kinds, queue.Kind)
		}
		if asked {
			slots += w.Slots
		}
	}
	for _, queue := range farm.Queues {
		inFlight += queue.InFlight
	}
	span, busy := s.Seconds-l.last.Stats.Seconds, 0.0
	if counted := s.BusySeconds - l.last.Stats.BusySeconds; counted > 0 && span > 0 {
		busy, l.advance = max(0, counted-l.advance)/span, 0
	} else {
		busy = float64(min(inFlight, slots))
		l.advance += busy * span
	}
	places := 0
	if slots < 10 {
		places = 1
	}
	return fmt.Sprintf("%.*f/%d", places, min(busy, float64(slots)), slots)
}

func clock(seconds float64) string {
	if seconds < 999.95 {
		return fmt.Sprintf("%.1fs", seconds)
	}
	return fmt.Sprintf("%.0fs", seconds)
}

// brief writes an objective or a bound to fit a column.
func brief(value float64) string {
	switch size := math.Abs(value); {
	case Finite(value) == nil:
		return "-"
	case size >= 1e10 || size > 0 && size < 0.01:
		return fmt.Sprintf("%.4e", value)
	case size >= 1e8:
		return fmt.Sprintf("%.0f", value)
	}
	return strconv.FormatFloat(*Finite(value), 'g', 8, 64)
}
