package desk

// A question about real numbers has no representative vector. It is filed under its
// digest, which is content too: it holds in any instance and any run.

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

const (
	digestContext = "question-sha256"
	// Real points seldom come again after long, so a solve keeps its latest keptBytes of
	// answers of a kind. Batches are bulky and cheap to ask again, and get keptBatchBytes.
	keptBytes, keptBatchBytes = 256 << 20, 16 << 20
	// An answer takes about entryBytes, and rowBytes for each row of its witness,
	// beside its numbers.
	entryBytes, rowBytes = 400, 24
)

// Digested returns a request for a question as it stands. It lacks only its Check.
func (d *Desk) Digested(kind string, shared *proto.Blob, body proto.Raw) Request {
	hash, name := sha256.New(), [sha256.Size]byte{}
	if shared != nil {
		name = shared.Digest
	}
	hash.Write(name[:])
	hash.Write(body)
	sum := hash.Sum(name[:0])
	vector := make(pool.Vector, len(sum)/8)
	for k := range vector {
		vector[k] = int(binary.BigEndian.Uint64(sum[8*k:]))
	}
	if d.digested[kind] == nil {
		d.digested[kind] = d.Shelf(pool.Class{Kind: kind, Context: digestContext})
	}
	return Request{
		Shelf: d.digested[kind], Vector: vector,
		Question: func() (proto.Question, error) { return proto.Question{Body: body, Shared: shared}, nil },
	}
}

// latest is the verdicts that a solve has added to a shelf of digests, the oldest first.
type latest struct {
	vectors []pool.Vector
	sizes   []int
	bytes   int
}

// makeRoom notes a fresh verdict, and drops old ones past the budget.
func (r *Request) makeRoom(entry pool.Entry) {
	if r.Shelf.class.Context != digestContext {
		return
	}
	kept, size, budget := &r.Shelf.latest, entryBytes, keptBytes
	for _, row := range entry.Witness {
		size += rowBytes + 8*len(row)
	}
	if r.Batch > 0 {
		budget = keptBatchBytes
	}
	kept.vectors, kept.sizes, kept.bytes = append(kept.vectors, entry.Vector), append(kept.sizes, size), kept.bytes+size
	for ; kept.bytes > budget; kept.vectors, kept.sizes = kept.vectors[1:], kept.sizes[1:] {
		r.Shelf.Forget(kept.vectors[0])
		delete(r.Shelf.vetted, keyOf(kept.vectors[0]))
		kept.bytes -= kept.sizes[0]
	}
}
