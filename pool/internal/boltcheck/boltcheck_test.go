package boltcheck

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"go.etcd.io/bbolt"
)

// sample returns a database with a branch page, an overflow page, an inline
// bucket and a free list.
func sample(f *testing.F) []byte {
	path := filepath.Join(f.TempDir(), "sample")
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{PageSize: smallestPage, NoSync: true})
	if err != nil {
		f.Fatal(err)
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		large, err := tx.CreateBucket([]byte("large"))
		for k := 0; k < 20 && err == nil; k++ {
			err = large.Put(fmt.Append(nil, k), make([]byte, 2*k*k))
		}
		_, inlineErr := tx.CreateBucket([]byte("inline"))
		return errors.Join(err, inlineErr)
	})
	if err := errors.Join(err, db.Close()); err != nil {
		f.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		f.Fatal(err)
	}
	return data
}

// FuzzCheck overwrites a part of a sound file, since random bytes would never
// pass the checksum of the headers.
func FuzzCheck(f *testing.F) {
	sound := sample(f)
	f.Add(uint8(0), uint8(0), []byte{})
	for page := range uint8(16) {
		f.Add(page, uint8(10), []byte{0xff, 0xff})
	}
	f.Fuzz(func(t *testing.T, page, offset uint8, patch []byte) {
		data := slices.Clone(sound)
		copy(data[(int(page)*smallestPage+int(offset))%len(data):], patch)
		file := bytes.NewReader(data)
		marked, err := Recognise(file), Check(file, file.Size())
		if err != nil && bytes.Equal(data, sound) {
			t.Errorf("the sound file is refused: %v", err)
		}
		if err == nil && !marked {
			t.Error("a file passes that is not recognised")
		}
	})
}
