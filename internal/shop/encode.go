package shop

import (
	"encoding/binary"
	"errors"
)

// longest bounds a time, so that the sum of a machine's times cannot overflow.
const longest = 1 << 53

var errEncoding = errors.New("the machines' times are cut short, or out of range")

// Encode returns the numbers of machines and of jobs and then, machine by machine
// and stop by stop, the Time of each job after that stop. All are varints.
func (s Shop) Encode() []byte {
	data := binary.AppendUvarint(binary.AppendUvarint(nil, uint64(len(s))), uint64(s.Jobs()))
	for _, m := range s {
		for a := range m.Jobs + 1 {
			for b := range m.Jobs {
				data = binary.AppendUvarint(data, uint64(m.Time(a, b)))
			}
		}
	}
	return data
}

// Decode reads what Encode wrote, which may come from anywhere. All of a time
// counts as setup.
func Decode(data []byte) (Shop, error) {
	var err error
	next := func(most uint64) int64 {
		value, size := binary.Uvarint(data)
		if size <= 0 || value > most {
			err = errEncoding
			return 0
		}
		data = data[size:]
		return int64(value)
	}
	machines, jobs := next(1<<20), next(1<<20)
	if err != nil || machines == 0 || jobs == 0 || machines*jobs*(jobs+1) > int64(len(data)) {
		return nil, errEncoding
	}
	s, times := make(Shop, machines), make([]int64, jobs*(jobs+1))
	for i := range s {
		for k := range times {
			times[k] = next(longest)
		}
		s[i] = NewMachine(make([]int64, jobs), func(a, b int) int64 { return times[a*int(jobs)+b] })
	}
	return s, err
}

// Valid reports whether a schedule, which may come from anywhere, has every job once.
func (s Shop) Valid(schedule Schedule) bool {
	seen, count := make([]bool, s.Jobs()), 0
	for _, order := range schedule {
		for _, job := range order {
			if job < 0 || job >= len(seen) || seen[job] {
				return false
			}
			seen[job], count = true, count+1
		}
	}
	return len(schedule) == len(s) && count == len(seen)
}
