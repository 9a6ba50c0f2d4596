package proto

import (
	"errors"
	"fmt"
	"unicode/utf8"
)

const maxName = 128

// MaxSlowdown bounds [WorkerBeat.Slowdown].
const MaxSlowdown = 10_000

// MasterBeat says that a master is alive, and which queues it uses.
type MasterBeat struct {
	ID string `msgpack:"id"`
	// Name is for people.
	Name string `msgpack:"name"`
	// Queues has an entry for each kind that it has asked about.
	Queues []Queue `msgpack:"queues,omitempty"`
	// Suspects counts its open questions that may have killed a worker. Masters
	// take turns with their last attempts at those.
	Suspects int `msgpack:"suspects,omitempty"`
	// Leaving marks the last heartbeat: all its questions are cancelled.
	Leaving bool `msgpack:"leaving,omitempty"`
}

// Queue counts one master's open questions of one kind.
type Queue struct {
	Kind string `msgpack:"kind"`
	// Waiting are still with the master.
	Waiting int `msgpack:"waiting"`
	// InFlight are in the stream or with a worker.
	InFlight int `msgpack:"in_flight"`
}

func (b MasterBeat) validate() error {
	for _, queue := range b.Queues {
		if err := CheckKind(queue.Kind); err != nil {
			return err
		}
	}
	return checkMember("master", b.ID, b.Name)
}

// WorkerBeat says that a worker is alive, what it offers and what it is doing.
type WorkerBeat struct {
	ID string `msgpack:"id"`
	// Name is for people.
	Name  string   `msgpack:"name"`
	Kinds []string `msgpack:"kinds"`
	// Slots is the number of questions that it runs at once, of all kinds
	// together, and at most MaxList.
	Slots int `msgpack:"slots"`
	// Busy is the number of slots in use.
	Busy int `msgpack:"busy"`
	// Running names the questions in those slots. A master cancels the ones
	// that it no longer wants, which makes good a lost Cancel.
	Running []Running `msgpack:"running,omitempty"`
	// Answered, Failed and BusyMicros count from the worker's start. Failed is
	// the answers with an error, and BusyMicros the slot time of all answers.
	Answered   uint64 `msgpack:"answered,omitempty"`
	Failed     uint64 `msgpack:"failed,omitempty"`
	BusyMicros uint64 `msgpack:"busy_micros,omitempty"`
	// Slowdown is set if the worker stands in for one that is so many times slower.
	Slowdown float64 `msgpack:"slowdown,omitempty"`
	// Draining says that it takes no more batches.
	Draining bool `msgpack:"draining,omitempty"`
	// Leaving marks the last heartbeat.
	Leaving bool `msgpack:"leaving,omitempty"`
}

// Running names a question that holds a slot.
type Running struct {
	Master string `msgpack:"master"`
	ID     uint64 `msgpack:"id"`
}

func (b WorkerBeat) validate() error {
	if b.Slots < 1 || b.Slots > MaxList || b.Busy < 0 || b.Busy > b.Slots {
		return fmt.Errorf("a worker has 1 to %d slots, not %d with %d busy", MaxList, b.Slots, b.Busy)
	}
	if !(b.Slowdown >= 0 && b.Slowdown <= MaxSlowdown) {
		return fmt.Errorf("a worker has the slowdown %g", b.Slowdown)
	}
	for _, kind := range b.Kinds {
		if err := CheckKind(kind); err != nil {
			return err
		}
	}
	return checkMember("worker", b.ID, b.Name)
}

func checkMember(role, id, name string) error {
	return errors.Join(checkToken(role, id), CheckName(name))
}

// CheckName reports whether a master or a worker may have a name. It is shown
// on other people's terminals.
func CheckName(name string) error {
	if utf8.RuneCountInString(name) > maxName || printable(name) != name {
		return fmt.Errorf("the name %.80q is not valid; use at most %d printable characters", name, maxName)
	}
	return nil
}
