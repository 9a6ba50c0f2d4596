package pool

import (
	"bytes"
	"maps"
	"slices"
	"sync"
	"time"

	"go.etcd.io/bbolt"
)

// writeInterval is how long a change waits for others to share its transaction.
const writeInterval = 200 * time.Millisecond

// writer keeps the file a little behind the memory, so that no lookup waits for
// the disk.
type writer struct {
	// file guards db, which is nil once closed. It is taken before mutex.
	file sync.Mutex
	db   *bbolt.DB
	path string

	mutex sync.Mutex
	// pending maps keys to bodies, or to nil for records to delete. It is nil
	// itself once nothing more will be written.
	pending map[string][]byte
	timer   *time.Timer
	err     error
}

func startWriter(db *bbolt.DB) *writer {
	return &writer{db: db, path: db.Path(), pending: map[string][]byte{}}
}

func (w *writer) put(key string, body []byte) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.pending == nil {
		return
	}
	if len(w.pending) == 0 {
		w.timer = time.AfterFunc(writeInterval, func() { w.withFile(func() error { return nil }) })
	}
	w.pending[key] = body
}

// withFile writes what is pending and then calls use, unless the file is closed.
// A failure of either closes it.
func (w *writer) withFile(use func() error) {
	w.file.Lock()
	defer w.file.Unlock()
	if w.db == nil {
		return
	}
	err := guarded(func() error {
		if err := w.flush(); err != nil {
			return err
		}
		return use()
	})
	if err != nil {
		w.release(err)
	}
}

func (w *writer) flush() error {
	w.mutex.Lock()
	batch := w.pending
	w.pending = map[string][]byte{}
	if w.timer != nil {
		w.timer.Stop()
	}
	w.mutex.Unlock()
	if len(batch) == 0 {
		return nil
	}
	return w.db.Update(func(tx *bbolt.Tx) error {
		records := tx.Bucket(recordsBucket)
		count := records.Sequence()
		// bbolt splits its nodes only on commit, so keys out of order would
		// take quadratic time.
		for _, name := range slices.Sorted(maps.Keys(batch)) {
			key, body := []byte(name), batch[name]
			if records.Get(key) != nil {
				count--
			}
			var err error
			if body == nil {
				err = records.Delete(key)
			} else {
				count++
				err = records.Put(key, seal(key, body))
			}
			if err != nil {
				return err
			}
		}
		return records.SetSequence(count)
	})
}

// read visits the records whose keys have a prefix, pending ones included.
func (w *writer) read(prefix []byte, visit func(key, body []byte) error) {
	w.withFile(func() error {
		return w.db.View(func(tx *bbolt.Tx) error { return scan(tx.Bucket(recordsBucket), prefix, visit) })
	})
}

func scan(records *bbolt.Bucket, prefix []byte, visit func(key, body []byte) error) error {
	cursor := records.Cursor()
	for key, value := cursor.Seek(prefix); key != nil && bytes.HasPrefix(key, prefix); key, value = cursor.Next() {
		body, err := unseal(key, value)
		if err == nil {
			err = visit(key, body)
		}
		if err != nil {
			return damaged(err)
		}
	}
	return nil
}

func (w *writer) close() {
	w.withFile(func() error {
		w.release(nil)
		return nil
	})
}

// release closes the file, because of a failure or without one.
func (w *writer) release(cause error) {
	if err := w.db.Close(); cause == nil {
		cause = err
	}
	w.db = nil
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.pending = nil
	if cause != nil {
		w.err = fileError(w.path, cause)
	}
}

func (w *writer) failure() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.err
}
