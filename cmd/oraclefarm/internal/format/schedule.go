package format

import (
	"fmt"
	"strings"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/text"
	"github.com/oraclefarm/oraclefarm/problem"
	"github.com/oraclefarm/oraclefarm/problem/schedule"
)

// scheduleFile is what the two formats for schedules share: a row for each
// job, then a matrix for each machine.
type scheduleFile struct {
	*rows
	jobs, machines int
	instance       schedule.Instance
	jobLines       []int
	setupLines     [][]int
}

func isVallada(file *text.File) bool {
	r := newRows(file)
	first, comment := shape(r.next())
	second, _ := shape(r.next())
	return first == 3 && !comment && second == 1
}

// readVallada reads the format of Vallada and Ruiz (2011).
func readVallada(file *text.File, _ Options) (*Source, error) {
	f := &scheduleFile{rows: newRows(file)}
	head, err := f.numbers("the numbers of jobs, machines and stages", 3, false)
	if err != nil {
		return nil, err
	}
	if f.jobs, err = f.size("the number of jobs", head[0], maxEntries); err != nil {
		return nil, err
	}
	if head[2] != 1 {
		return nil, f.errorf("the file has %v stages, but only one stage of parallel machines can be solved", head[2])
	}
	if f.machines, err = f.count("the number of machines", false); err != nil {
		return nil, err
	}
	if problem.Decimal(f.machines) != head[1] {
		return nil, f.errorf("this line says %d machines, but the first says %v", f.machines, head[1])
	}
	if err := f.readJobs(f.pairs); err != nil {
		return nil, err
	}
	if err := f.keyword("SSD"); err != nil {
		return nil, err
	}
	for machine := range f.machines {
		if err := f.keyword(fmt.Sprintf("M%d", machine)); err != nil {
			return nil, err
		}
		if err := f.readSetups(); err != nil {
			return nil, err
		}
	}
	return f.finish()
}

// pairs reads a job's times, each after the number of its machine.
func (f *scheduleFile) pairs(what string) ([]problem.Decimal, error) {
	pairs, err := f.numbers(what, 2*f.machines, false)
	if err != nil {
		return nil, err
	}
	times, given := make([]problem.Decimal, f.machines), make([]bool, f.machines)
	for at := 0; at < len(pairs); at += 2 {
		machine, ok := pairs[at].Units(0)
		if !ok || machine < 0 || machine >= int64(f.machines) || given[machine] {
			return nil, f.errorf("%s: expected each of the machines 0 to %d once, found %g", what, f.machines-1, float64(pairs[at]))
		}
		times[machine], given[machine] = pairs[at+1], true
	}
	return times, nil
}

func (f *scheduleFile) keyword(word string) error {
	row, err := f.need("the line " + word)
	if err == nil && !strings.EqualFold(row, word) {
		return f.errorf("expected the line %s, found %s", word, text.Quote(row))
	}
	return err
}

func isRabadi(file *text.File) bool {
	r := newRows(file)
	first, firstComment := shape(r.next())
	second, secondComment := shape(r.next())
	return first == 1 && second == 1 && !firstComment && !secondComment
}

// readRabadi reads the format of Rabadi, Moraga and Al-Salem (2006), in which
// the diagonal of a matrix holds the initial setups.
func readRabadi(file *text.File, _ Options) (source *Source, err error) {
	f := &scheduleFile{rows: newRows(file)}
	if f.machines, err = f.count("the number of machines", false); err != nil {
		return nil, err
	}
	if f.jobs, err = f.count("the number of jobs", false); err != nil {
		return nil, err
	}
	if err := f.readJobs(func(what string) ([]problem.Decimal, error) { return f.numbers(what, f.machines, false) }); err != nil {
		return nil, err
	}
	for machine := range f.machines {
		if err := f.readSetups(); err != nil {
			return nil, err
		}
		initial := make([]problem.Decimal, f.jobs)
		for job, row := range f.instance.Setup[machine] {
			initial[job], row[job] = row[job], 0
		}
		f.instance.Initial = append(f.instance.Initial, initial)
	}
	return f.finish()
}

func (f *scheduleFile) readJobs(readTimes func(what string) ([]problem.Decimal, error)) error {
	if f.jobs*f.jobs > maxValues/f.machines {
		return f.errorf("%d jobs on %d machines have more setups than the limit of %d", f.jobs, f.machines, maxValues)
	}
	for job := range f.jobs {
		times, err := readTimes(fmt.Sprintf("the times of job %d", job))
		if err != nil {
			return err
		}
		if job == 0 {
			f.instance.Processing = make([][]problem.Decimal, f.machines)
		}
		for machine, time := range times {
			f.instance.Processing[machine] = append(f.instance.Processing[machine], time)
		}
		f.jobLines = append(f.jobLines, f.line)
	}
	return nil
}

// readSetups reads the next machine's matrix.
func (f *scheduleFile) readSetups() (err error) {
	matrix, lines := make([][]problem.Decimal, f.jobs), make([]int, f.jobs)
	for job := range matrix {
		what := fmt.Sprintf("the setups after job %d on machine %d", job, len(f.instance.Setup))
		if matrix[job], err = f.numbers(what, f.jobs, false); err != nil {
			return err
		}
		lines[job] = f.line
	}
	f.instance.Setup, f.setupLines = append(f.instance.Setup, matrix), append(f.setupLines, lines)
	return nil
}

func (f *scheduleFile) finish() (*Source, error) {
	if row := f.next(); row != "" {
		return nil, f.errorf("%s follows the last machine's setups; are there %d jobs and %d machines?", text.Quote(row), f.jobs, f.machines)
	}
	return &Source{Instance: &f.instance, Notes: f.unusedDiagonal(), place: f.place}, nil
}

// unusedDiagonal tells of a setup from a job to itself, which in Rabadi's format
// would be an initial setup.
func (f *scheduleFile) unusedDiagonal() []string {
	for machine, matrix := range f.instance.Setup {
		for job, row := range matrix {
			if row[job] != 0 {
				return []string{note(f.file, f.setupLines[machine][job], "the diagonal is not used, since this format has no initial setups")}
			}
		}
	}
	return nil
}

func (f *scheduleFile) place(path string) (int, string) {
	parts := splitPath(path)
	machine, job := parts.index(1, f.machines), parts.index(2, f.jobs)
	if parts.key(0) == "processing" {
		return f.jobLines[job], path
	}
	return f.setupLines[machine][job], path
}
