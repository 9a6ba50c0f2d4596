// Package shop holds a scheduling instance in whole units of time, and builds
// first schedules for it.
package shop

// Machine holds the times of one machine. Its stops are the jobs and one more,
// Idle, at which every order starts and ends.
type Machine struct {
	Jobs       int
	Processing []int64
	time       []int64
}

// NewMachine returns a machine with the given setups, where setup(Idle, b) is
// the initial one.
func NewMachine(processing []int64, setup func(a, b int) int64) *Machine {
	n := len(processing)
	m := &Machine{Jobs: n, Processing: processing, time: make([]int64, (n+1)*(n+1))}
	for a := range n + 1 {
		for b, own := range processing {
			if a != b {
				m.time[a*(n+1)+b] = setup(a, b) + own
			}
		}
	}
	return m
}

// Idle is the stop before the first job and after the last.
func (m *Machine) Idle() int { return m.Jobs }

// Time is the setup and processing of b right after a. It is 0 if b is Idle.
func (m *Machine) Time(a, b int) int64 { return m.time[a*(m.Jobs+1)+b] }

// Setup is the setup of job b right after another stop a.
func (m *Machine) Setup(a, b int) int64 { return m.Time(a, b) - m.Processing[b] }

// Detour is the time that job j adds between a and b.
func (m *Machine) Detour(a, j, b int) int64 { return m.Time(a, j) + m.Time(j, b) - m.Time(a, b) }

// Span is the time that some jobs take in the given order.
func (m *Machine) Span(order []int) int64 {
	var span int64
	last := m.Idle()
	for _, job := range order {
		span += m.Time(last, job)
		last = job
	}
	return span
}

// Shop is the machines of an instance. There is at least one.
type Shop []*Machine

// Jobs is the number of jobs.
func (s Shop) Jobs() int { return s[0].Jobs }

// Schedule is the jobs of each machine, in order.
type Schedule [][]int

// Makespan is the time at which the last machine finishes.
func (s Shop) Makespan(schedule Schedule) int64 {
	var makespan int64
	for i, order := range schedule {
		makespan = max(makespan, s[i].Span(order))
	}
	return makespan
}
