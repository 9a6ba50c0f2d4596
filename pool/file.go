package pool

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/oraclefarm/oraclefarm/pool/internal/boltcheck"
)

// The reasons for which a file is refused.
var (
	ErrDamaged = errors.New("the pool file is damaged")
	ErrForeign = errors.New("this is not a pool file")
	ErrNewer   = errors.New("the pool file has a newer format")
	ErrLocked  = errors.New("the pool file is locked by another run")
)

const (
	// format is the version of the layout that this release writes.
	format = 1
	// lockWait lets a process that has just been killed let go of the file.
	lockWait = 250 * time.Millisecond
	fileMode = 0o666
)

var (
	headerBucket  = []byte("oraclefarm pool")
	formatKey     = []byte("format")
	recordsBucket = []byte("records")
)

func fileError(path string, err error) error {
	var pathError *fs.PathError
	if errors.As(err, &pathError) {
		err = fmt.Errorf("cannot %s the pool file: %w", pathError.Op, pathError.Err)
	}
	return fmt.Errorf("%s: %w", path, err)
}

func damaged(cause error) error {
	return fmt.Errorf("%w (%w); restore it from a copy, or delete it to start afresh", ErrDamaged, cause)
}

func foreign() error {
	return fmt.Errorf("%w; name a pool file, or one that does not exist yet", ErrForeign)
}

// guarded turns into errors the panics and memory faults with which bbolt meets
// a file that is changed under it.
func guarded(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(fmt.Errorf("%v", cause))
		}
	}()
	return use()
}

// openFile opens a file for writing only after it has passed every check.
func openFile(path string, best func(digest, Best)) (*bbolt.DB, error) {
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && vacant(info) {
		if err := create(path); err != nil {
			return nil, err
		}
	}
	if err := readFile(path, func(digest, *answer) {}, best); err != nil {
		return nil, err
	}
	return openBolt(path, false)
}

func vacant(info fs.FileInfo) bool { return info.Mode().IsRegular() && info.Size() == 0 }

func openBolt(path string, readOnly bool) (db *bbolt.DB, err error) {
	err = guarded(func() error {
		db, err = bbolt.Open(path, fileMode, &bbolt.Options{ReadOnly: readOnly, Timeout: lockWait})
		return err
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%w; wait for that run to end, or use another file", ErrLocked)
	} else if err != nil {
		return nil, err
	}
	// The file grows by what it needs, and not to the next power of two.
	db.AllocSize = 0
	return db, nil
}

// create builds a new file under another name and moves it into place, so that
// the path never holds half of one.
func create(path string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	draft := filepath.Join(filepath.Dir(path), ".pool-"+rand.Text())
	defer func() { _ = os.Remove(draft) }() // A draft that stays does no harm.
	db, err := openBolt(draft, false)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		header, err := tx.CreateBucket(headerBucket)
		if err != nil {
			return err
		}
		if _, err := tx.CreateBucket(recordsBucket); err != nil {
			return err
		}
		return header.Put(formatKey, []byte(strconv.Itoa(format)))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	// Unlike a rename, a link cannot replace what another run has just made.
	if os.Link(draft, path) == nil {
		return nil
	}
	if info, err := os.Stat(path); err == nil {
		if !vacant(info) {
			return nil
		}
		if err := os.Chmod(draft, info.Mode()); err != nil {
			return err
		}
	}
	return os.Rename(draft, path)
}

// readFile checks a whole file and visits its records, without writing to it.
func readFile(path string, onAnswer func(family digest, a *answer), onBest func(instance digest, b Best)) error {
	if info, err := os.Stat(path); err != nil {
		return &fs.PathError{Op: "open", Path: path, Err: errors.Unwrap(err)}
	} else if !info.Mode().IsRegular() {
		return foreign()
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // Nothing was written.
	if !boltcheck.Recognise(file) {
		return foreign()
	}
	// Opening to read takes the lock, and looks at the two headers only.
	db, openErr := openBolt(path, true)
	if errors.Is(openErr, ErrLocked) {
		return openErr
	} else if openErr == nil {
		defer func() { _ = db.Close() }() // Nothing was written.
	}
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := boltcheck.Check(file, info.Size()); err != nil {
		return damaged(err)
	} else if openErr != nil {
		return openErr
	}
	return guarded(func() error {
		return db.View(func(tx *bbolt.Tx) error {
			if err := checkFormat(tx.Bucket(headerBucket)); err != nil {
				return err
			}
			return readRecords(tx.Bucket(recordsBucket), onAnswer, onBest)
		})
	})
}

func checkFormat(header *bbolt.Bucket) error {
	if header == nil {
		return foreign()
	}
	version, err := strconv.Atoi(string(header.Get(formatKey)))
	if err != nil || version < 1 {
		return damaged(errors.New("it names no format"))
	}
	if version > format {
		return fmt.Errorf("%w (%d, and this release reads %d); upgrade oraclefarm, or use another file", ErrNewer, version, format)
	}
	return nil
}

func readRecords(records *bbolt.Bucket, onAnswer func(digest, *answer), onBest func(digest, Best)) error {
	if records == nil {
		return damaged(errors.New("its records are missing"))
	}
	const size = len(digest{})
	var count uint64
	err := scan(records, nil, func(key, body []byte) error {
		count++
		switch {
		case len(key) == 1+2*size && key[0] == answerTag:
			a, err := decodeAnswer(body)
			if err == nil {
				onAnswer(digest(key[1:]), a)
			}
			return err
		case len(key) == 1+size && key[0] == bestTag:
			b, err := decodeBest(body)
			if err == nil {
				onBest(digest(key[1:]), b)
			}
			return err
		}
		return errRecord
	})
	if err == nil && count != records.Sequence() {
		return damaged(fmt.Errorf("it has %d of its %d records", count, records.Sequence()))
	}
	return err
}
