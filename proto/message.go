package proto

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
)

// Message is any payload of the protocol. docs/protocol.md has the rules that
// go with each.
type Message interface {
	Batch | Reply | Cancel | Fetch | Chunk | MasterBeat | WorkerBeat
	validate() error
}

// Batch is questions of one kind that one slot runs in order.
type Batch struct {
	Questions []Ask `msgpack:"questions"`
}

// Ask is a Question as it travels.
type Ask struct {
	// ID is not 0, and its master never uses it for another question.
	ID     uint64 `msgpack:"id"`
	Effort Effort `msgpack:"effort"`
	Body   Raw    `msgpack:"body,omitempty"`
	// BodyDigest replaces a Body that is too large for a batch.
	BodyDigest []byte `msgpack:"body_digest,omitempty"`
	// Shared is the digest of the question's shared part.
	Shared []byte `msgpack:"shared,omitempty"`
}

func (b Batch) validate() error {
	for _, q := range b.Questions {
		if q.ID == 0 {
			return errors.New("a question has no id")
		}
		for _, digest := range [...][]byte{q.BodyDigest, q.Shared} {
			if len(digest) != 0 && len(digest) != sha256.Size {
				return fmt.Errorf("question %d has a digest of %d bytes", q.ID, len(digest))
			}
		}
	}
	return nil
}

// Reply is a worker's report on a batch. Each question that it neither answers
// nor keeps is handed back, so a reply that keeps none ends the batch.
type Reply struct {
	Batch   uint64   `msgpack:"batch"`
	Results []Result `msgpack:"results,omitempty"`
	Kept    []uint64 `msgpack:"kept,omitempty"`
	// Orphaned says that the batch was delivered before, to a worker that fell
	// silent. One of its questions may be the cause, so none was run.
	Orphaned bool `msgpack:"orphaned,omitempty"`
	// Error says why the batch could not be read. It fails every question.
	Error string `msgpack:"error,omitempty"`
	// Worker is the sender's id, if anything in the reply is an error. It lets
	// the master tell a faulty worker from a faulty question.
	Worker string `msgpack:"worker,omitempty"`
}

// Result is an Answer as it travels.
type Result struct {
	ID uint64 `msgpack:"id"`
	// Verdict is wider than a Verdict so that decoding cannot wrap a number
	// that is no verdict into one.
	Verdict int64       `msgpack:"verdict"`
	Witness [][]float64 `msgpack:"witness,omitempty"`
	Bound   float64     `msgpack:"bound,omitempty"`
	Work    Effort      `msgpack:"work,omitempty"`
	Error   string      `msgpack:"error,omitempty"`
	// Micros is how long the question held its slot. Batches are sized by it.
	Micros uint64 `msgpack:"micros,omitempty"`
	Data   Raw    `msgpack:"data,omitempty"`

	Valued   bool      `msgpack:"valued,omitempty"`
	Saving   []float64 `msgpack:"saving,omitempty"`
	Conflict []int     `msgpack:"conflict,omitempty"`
}

// Answer returns what may be believed of a result: one that has an error, or
// that makes no sense, is undecided and claims nothing.
func (r Result) Answer() Answer {
	switch {
	case r.Error != "":
		return Answer{ID: r.ID, Error: printable(r.Error)}
	case r.Verdict < int64(Undecided) || r.Verdict > int64(No):
		return Answer{ID: r.ID, Error: fmt.Sprintf("the oracle gave the unknown verdict %d", r.Verdict)}
	case math.IsNaN(r.Bound):
		return Answer{ID: r.ID, Error: "the oracle gave a bound that is not a number"}
	}
	return Answer{
		ID: r.ID, Verdict: Verdict(r.Verdict), Witness: r.Witness, Bound: r.Bound, Work: max(r.Work, 0),
		Data: r.Data, Took: time.Duration(min(r.Micros, math.MaxInt64/1000)) * time.Microsecond,
		Valued: r.Valued, Saving: r.Saving, Conflict: r.Conflict,
	}
}

// printable makes a peer's text fit for one line of a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, fmt.Sprintf("%.1000s", text))
}

func (r Reply) validate() error {
	if r.Batch == 0 {
		return errors.New("a reply names no batch")
	}
	if r.Worker != "" {
		return checkToken("worker", r.Worker)
	}
	return nil
}

// Cancel tells the workers that a master no longer wants some answers.
type Cancel struct {
	Master string   `msgpack:"master"`
	IDs    []uint64 `msgpack:"ids"`
}

func (c Cancel) validate() error { return checkToken("master", c.Master) }

// Fetch asks a master for a blob, from an offset on.
type Fetch struct {
	Digest []byte `msgpack:"digest"`
	Offset int64  `msgpack:"offset"`
}

func (f Fetch) validate() error {
	if len(f.Digest) != sha256.Size || f.Offset < 0 || f.Offset > MaxBlob {
		return fmt.Errorf("a fetch has a digest of %d bytes and the offset %d", len(f.Digest), f.Offset)
	}
	return nil
}

// Chunk is the reply to a Fetch: as much of the blob as the master cares to
// send at once.
type Chunk struct {
	// Size is that of the whole blob.
	Size int64  `msgpack:"size"`
	Data []byte `msgpack:"data,omitempty"`
	// Gone says that no open question needs the blob any more.
	Gone bool `msgpack:"gone,omitempty"`
}

func (c Chunk) validate() error {
	if c.Size < int64(len(c.Data)) || c.Size > MaxBlob {
		return fmt.Errorf("a chunk has %d bytes of %d, and the limit is %d", len(c.Data), c.Size, MaxBlob)
	}
	return nil
}
