package worker

import (
	"container/list"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/oraclefarm/oraclefarm/proto"
)

const cacheBytes = 2 * proto.MaxBlob

// errUnavailable says that a blob could not be had just now, which is no fault
// of the question.
var errUnavailable = errors.New("the master did not supply a blob")

// resolve makes a question whole.
func (w *worker) resolve(ctx context.Context, from proto.Address, ask proto.Ask) (proto.Question, error) {
	q := proto.Question{ID: ask.ID, Kind: from.Kind, Effort: ask.Effort, Body: ask.Body}
	load := func(digest []byte) (*proto.Blob, error) {
		return w.blobs.get(ctx, [sha256.Size]byte(digest), func() (*proto.Blob, error) {
			return w.fetch(ctx, from.Master, digest)
		})
	}
	if len(ask.BodyDigest) > 0 {
		body, err := load(ask.BodyDigest)
		if err != nil {
			return q, err
		}
		q.Body = body.Data
	}
	var err error
	if len(ask.Shared) > 0 {
		q.Shared, err = load(ask.Shared)
	}
	return q, err
}

// fetch reads a blob from a master. Memory grows with the bytes that arrive,
// not with the size that is claimed.
func (w *worker) fetch(ctx context.Context, master string, digest []byte) (*proto.Blob, error) {
	var data []byte
	for {
		chunk, err := w.fetchChunk(ctx, master, proto.Fetch{Digest: digest, Offset: int64(len(data))})
		if err != nil {
			return nil, err
		}
		data = append(data, chunk.Data...)
		if len(chunk.Data) == 0 || int64(len(data)) >= chunk.Size {
			break
		}
	}
	blob := proto.NewBlob(data)
	if blob.Digest != [sha256.Size]byte(digest) {
		return nil, fmt.Errorf("blob %x does not match its digest", digest)
	}
	return blob, nil
}

func (w *worker) fetchChunk(ctx context.Context, master string, fetch proto.Fetch) (proto.Chunk, error) {
	request, err := proto.Marshal(fetch)
	if err != nil {
		return proto.Chunk{}, err
	}
	ctx, stop := context.WithTimeout(ctx, proto.Lease*w.Heartbeat)
	defer stop()
	msg, err := w.conn.RequestWithContext(ctx, proto.BlobSubject(master), request)
	if errors.Is(err, context.DeadlineExceeded) {
		w.warnOnce("a master does not send the data of its question; handing it back", err)
	}
	if err != nil {
		return proto.Chunk{}, errUnavailable
	}
	chunk, err := proto.Unmarshal[proto.Chunk](msg.Data)
	if chunk.Gone {
		err = errUnavailable
	}
	return chunk, err
}

// blobCache keeps the most recently used blobs within a number of bytes and blobLife, and
// lets one slot fetch a blob for all that need it.
type blobCache struct {
	mu      sync.Mutex
	room    int
	recent  list.List // of *keptBlob, the latest first
	kept    map[[sha256.Size]byte]*list.Element
	loading map[[sha256.Size]byte]chan struct{}
}

type keptBlob struct {
	*proto.Blob
	used time.Time
}

const (
	// blobOverhead is charged for each blob, so that tiny ones are bounded too.
	blobOverhead = 256
	// A blob that has not been used for blobLife gives way to the next. Many serve one job only,
	// and beside that time a second fetch costs little.
	blobLife = 20 * time.Second
)

func newBlobCache(bytes int) *blobCache {
	return &blobCache{
		room:    bytes,
		kept:    map[[sha256.Size]byte]*list.Element{},
		loading: map[[sha256.Size]byte]chan struct{}{},
	}
}

func (c *blobCache) get(ctx context.Context, digest [sha256.Size]byte, fetch func() (*proto.Blob, error)) (*proto.Blob, error) {
	c.mu.Lock()
	for c.loading[digest] != nil {
		loaded := c.loading[digest]
		c.mu.Unlock()
		select {
		case <-loaded:
		case <-ctx.Done():
			return nil, errUnavailable
		}
		c.mu.Lock()
	}
	if element := c.kept[digest]; element != nil {
		defer c.mu.Unlock()
		c.recent.MoveToFront(element)
		kept := element.Value.(*keptBlob)
		kept.used = time.Now()
		return kept.Blob, nil
	}
	loaded := make(chan struct{})
	c.loading[digest] = loaded
	c.mu.Unlock()

	blob, err := fetch()

	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.loading, digest)
	close(loaded)
	if err != nil {
		return nil, err
	}
	c.kept[digest] = c.recent.PushFront(&keptBlob{blob, time.Now()})
	c.room -= len(blob.Data) + blobOverhead
	for c.room < 0 || c.recent.Len() > 1 && time.Since(c.recent.Back().Value.(*keptBlob).used) > blobLife {
		oldest := c.recent.Remove(c.recent.Back()).(*keptBlob)
		delete(c.kept, oldest.Digest)
		c.room += len(oldest.Data) + blobOverhead
	}
	return blob, nil
}
