// Package boltcheck checks the page structure of a bbolt file before bbolt is
// let near it.
//
// bbolt trusts its pages: on a damaged file it may fault, loop for ever or hand
// out a page that is in use, and its own checker runs on the same memory map, in
// a goroutine whose faults no caller can catch. This one uses plain reads, and
// takes time and memory in proportion to the file. It knows version 2 of the
// layout, in the byte order of the machine, with the free list kept in the file.
package boltcheck

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
	"slices"
)

const (
	magic   = 0xED0CDAED
	version = 2

	// The sizes of a page's header, of an element of a branch or a leaf, of a
	// bucket's header and of a header page's contents.
	headerSize, elementSize, bucketSize, metaSize = 16, 16, 16, 64

	branchPage, leafPage, freelistPage = 0x01, 0x02, 0x10
	bucketElement                      = 0x01
	// longFreelist as a count says that the true one comes first in the list.
	longFreelist = 0xFFFF
	noFreelist   = 1<<64 - 1

	smallestPage, largestPage = 1 << 10, 1 << 16
	// deepest is far beyond the height of any real tree.
	deepest = 64
)

var order = binary.NativeEndian

// Recognise reports whether either header page has bbolt's mark.
func Recognise(file io.ReaderAt) bool {
	marked := func(offset int64) bool {
		var mark [4]byte
		_, err := file.ReadAt(mark[:], offset+headerSize)
		return err == nil && order.Uint32(mark[:]) == magic
	}
	found := marked(0)
	for size := int64(smallestPage); size <= largestPage && !found; size *= 2 {
		found = marked(size)
	}
	return found
}

// meta is the contents of a header page.
type meta struct {
	Magic, Version, PageSize, _                     uint32
	Root, _, Freelist, Pages, Transaction, Checksum uint64
}

var errShort = errors.New("it is cut short")

func readMeta(file io.ReaderAt, offset int64) (meta, error) {
	var m meta
	data := make([]byte, metaSize)
	if _, err := file.ReadAt(data, offset+headerSize); err != nil {
		return m, errShort
	}
	sum := fnv.New64a()
	sum.Write(data[:metaSize-8])
	_, err := binary.Decode(data, order, &m)
	if err != nil || m.Magic != magic || m.Version != version || m.Checksum != sum.Sum64() || m.PageSize < smallestPage {
		return m, errors.New("a header fails its checksum")
	}
	return m, nil
}

type checker struct {
	file     io.ReaderAt
	pageSize uint64
	claimed  []bool
}

// Check returns an error unless both headers are whole, every element lies
// within its page, the keys ascend, and no page has two uses.
func Check(file io.ReaderAt, size int64) error {
	m, err := readMeta(file, 0)
	if err != nil {
		return err
	}
	other, err := readMeta(file, int64(m.PageSize))
	if err != nil {
		return err
	}
	if other.Transaction > m.Transaction {
		m = other
	}
	if size%int64(m.PageSize) != 0 || m.Pages > uint64(size)/uint64(m.PageSize) {
		return errShort
	}
	c := checker{file: file, pageSize: uint64(m.PageSize), claimed: make([]bool, m.Pages)}
	if m.Freelist != noFreelist {
		if err := c.freelist(m.Freelist); err != nil {
			return err
		}
	}
	return c.tree(m.Root, nil, nil, 0)
}

func broken(id uint64) error { return fmt.Errorf("page %d is malformed", id) }

func (c *checker) claim(id uint64) bool {
	if id < 2 || id >= uint64(len(c.claimed)) || c.claimed[id] {
		return false
	}
	c.claimed[id] = true
	return true
}

// page is a page's bytes, with those of its overflow pages.
type page []byte

func (p page) kind() uint16 { return order.Uint16(p[8:]) }
func (p page) count() int   { return int(order.Uint16(p[10:])) }

func (c *checker) read(id uint64) (page, error) {
	if !c.claim(id) {
		return nil, broken(id)
	}
	p := make(page, c.pageSize)
	if _, err := c.file.ReadAt(p, int64(id*c.pageSize)); err != nil {
		return nil, err
	}
	if order.Uint64(p) != id {
		return nil, broken(id)
	}
	overflow := uint64(order.Uint32(p[12:]))
	for k := range overflow {
		if !c.claim(id + 1 + k) {
			return nil, broken(id)
		}
	}
	p = slices.Concat(p, make(page, overflow*c.pageSize))
	_, err := c.file.ReadAt(p[c.pageSize:], int64((id+1)*c.pageSize))
	return p, err
}

func (c *checker) freelist(id uint64) error {
	p, err := c.read(id)
	if err != nil {
		return err
	}
	count, list := uint64(p.count()), p[headerSize:]
	if count == longFreelist {
		count, list = order.Uint64(list), list[8:]
	}
	if p.kind() != freelistPage || count > uint64(len(list)/8) {
		return broken(id)
	}
	for k := range count {
		if !c.claim(order.Uint64(list[8*k:])) {
			return broken(id)
		}
	}
	return nil
}

// tree checks the pages from id down, whose keys must be at least low and, if
// high is set, below it.
func (c *checker) tree(id uint64, low, high []byte, depth int) error {
	p, err := c.read(id)
	if err != nil {
		return err
	}
	return c.node(id, p, low, high, depth)
}

// element is a key with a child page, or with a value and its flags.
type element struct {
	key, value []byte
	child      uint64
	flags      uint32
}

func (p page) elements() ([]element, bool) {
	if len(p) < headerSize || headerSize+p.count()*elementSize > len(p) {
		return nil, false
	}
	if p.kind() != leafPage && (p.kind() != branchPage || p.count() == 0) {
		return nil, false
	}
	elements := make([]element, p.count())
	for i := range elements {
		e, rest := &elements[i], p[headerSize+i*elementSize:]
		field := func(k int) uint64 { return uint64(order.Uint32(rest[4*k:])) }
		start, keySize, valueSize := field(1), field(2), field(3)
		if p.kind() == branchPage {
			start, keySize, valueSize, e.child = field(0), field(1), 0, order.Uint64(rest[8:])
		} else {
			e.flags = order.Uint32(rest)
		}
		if keySize == 0 || start+keySize+valueSize > uint64(len(rest)) {
			return nil, false
		}
		e.key, e.value = rest[start:][:keySize], rest[start+keySize:][:valueSize]
	}
	return elements, true
}

func (c *checker) node(id uint64, p page, low, high []byte, depth int) error {
	elements, ok := p.elements()
	if !ok || depth > deepest {
		return broken(id)
	}
	// bbolt finds a child in its parent by the child's first key.
	if low != nil && len(elements) > 0 && !bytes.Equal(elements[0].key, low) {
		return broken(id)
	}
	for i, e := range elements {
		next := high
		if i+1 < len(elements) {
			next = elements[i+1].key
		}
		var err error
		switch {
		case next != nil && bytes.Compare(e.key, next) >= 0:
			err = broken(id)
		case p.kind() == branchPage:
			err = c.tree(e.child, e.key, next, depth+1)
		case e.flags&bucketElement != 0:
			err = c.bucket(id, e.value, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// bucket checks a nested bucket, which has a root page or holds its one leaf.
func (c *checker) bucket(id uint64, value []byte, depth int) error {
	if len(value) < bucketSize {
		return broken(id)
	}
	if root := order.Uint64(value); root != 0 {
		return c.tree(root, nil, nil, depth)
	}
	inline := page(value[bucketSize:])
	if len(inline) < headerSize || inline.kind() != leafPage {
		return broken(id)
	}
	return c.node(id, inline, nil, nil, depth)
}
