package proto

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// The names that carry work include the version, so that two versions can share
// a server without taking each other's questions. The heartbeat subjects do
// not, so that each can tell that the other is there.
const (
	// Stream is the JetStream work queue. It has one pull consumer for each
	// kind, named after the kind.
	Stream = "ORACLEFARM_V1"
	// CancelSubject carries Cancel to every worker.
	CancelSubject = prefix + "cancel"
	// MasterSubject carries MasterBeat.
	MasterSubject = "oraclefarm.heartbeat.master"
	// WorkerSubject carries WorkerBeat.
	WorkerSubject = "oraclefarm.heartbeat.worker"

	prefix      = "oraclefarm.v1."
	batchPrefix = prefix + "ask."
)

const (
	// Heartbeat is the usual time between two heartbeats.
	Heartbeat = time.Second
	// Lease is the number of heartbeats that a member may miss before it is
	// taken for dead.
	Lease = 5
)

const maxToken = 64

// CheckKind reports whether a name may be used for a kind of oracle. It becomes
// part of a subject, where a dot or a wildcard would change the meaning.
func CheckKind(kind string) error {
	return checkToken("oracle kind", kind)
}

func checkToken(what, token string) error {
	foreign := func(r rune) bool {
		return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && r != '-' && r != '_'
	}
	if token == "" || len(token) > maxToken || strings.ContainsFunc(token, foreign) {
		return fmt.Errorf("%s %.80q is not valid; use 1 to %d ASCII letters, digits, '-' or '_'", what, token, maxToken)
	}
	return nil
}

// Address names a batch. It travels as the batch's subject, so a worker can
// reply even to a batch that it cannot read.
type Address struct {
	Kind   string
	Master string
	// Batch counts from 1 for each master.
	Batch uint64
}

// Subject is the subject of the batch. A field that is not set becomes a
// wildcard.
func (a Address) Subject() string {
	tokens := [...]string{"*", "*", "*"}
	if a.Kind != "" {
		tokens[0] = a.Kind
	}
	if a.Master != "" {
		tokens[1] = a.Master
	}
	if a.Batch != 0 {
		tokens[2] = strconv.FormatUint(a.Batch, 10)
	}
	return batchPrefix + tokens[0] + "." + tokens[1] + "." + tokens[2]
}

// ParseAddress reads the subject of one batch.
func ParseAddress(subject string) (Address, error) {
	rest, ours := strings.CutPrefix(subject, batchPrefix)
	kind, rest, _ := strings.Cut(rest, ".")
	master, rest, _ := strings.Cut(rest, ".")
	batch, err := strconv.ParseUint(rest, 10, 64)
	if !ours || err != nil || rest[0] == '0' || CheckKind(kind) != nil || checkToken("master", master) != nil {
		return Address{}, fmt.Errorf("%w: %.200q is not the subject of a batch", ErrMalformed, subject)
	}
	return Address{Kind: kind, Master: master, Batch: batch}, nil
}

// ReplySubject carries Reply to a master.
func ReplySubject(master string) string { return prefix + "reply." + master }

// BlobSubject is where a master answers Fetch with Chunk.
func BlobSubject(master string) string { return prefix + "blob." + master }
