package pool

import (
	"slices"
	"strconv"
	"sync"
)

// Pool is a set of shelves, and the best known result of each instance. Its
// methods are safe for concurrent use.
type Pool struct {
	mutex   sync.Mutex
	shelves map[digest]*Shelf
	best    map[digest]Best
	// writer is nil without a file.
	writer *writer
}

// Best is the best that is known about an instance.
type Best struct {
	// Objective and Bound are infinite where there is none.
	Objective, Bound float64
	// Solution is in a form of the caller's choice.
	Solution []byte
}

// New returns an empty pool that lives in memory.
func New() *Pool {
	return &Pool{shelves: map[digest]*Shelf{}, best: map[digest]Best{}}
}

// Open returns a pool that is kept in a file, and holds the file's lock until
// Close. A file that is missing or empty is created. Any other is checked in
// full first, and is left as it was if the error is [ErrDamaged], [ErrForeign],
// [ErrNewer] or [ErrLocked].
//
// Changes reach the file in the background, a fraction of a second later.
func Open(path string) (*Pool, error) {
	p := New()
	db, err := openFile(path, func(instance digest, b Best) { p.best[instance] = b })
	if err != nil {
		return nil, fileError(path, err)
	}
	p.writer = startWriter(db)
	return p, nil
}

// Err returns the first failure to read or write the file since Open. After one
// the pool goes on in memory alone.
func (p *Pool) Err() error {
	if p.writer == nil {
		return nil
	}
	return p.writer.failure()
}

// Close writes what is pending, releases the file and returns [Pool.Err].
// Afterwards the pool goes on in memory alone.
func (p *Pool) Close() error {
	if p.writer != nil {
		p.writer.close()
	}
	return p.Err()
}

// Shelf returns the shelf of a class, with all that the file knows about its
// groups. Equal classes have the same shelf.
func (p *Pool) Shelf(class Class) *Shelf {
	if class.Valued {
		class.Context += valuedContext
	}
	name := digestOf(append([]string{class.Kind, class.Context, strconv.FormatBool(class.Monotone)}, class.Groups...)...)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	shelf := p.shelves[name]
	if shelf == nil {
		shelf = &Shelf{monotone: class.Monotone, exact: map[string]*record{}}
		if class.Valued {
			shelf.values = &values{monotone: class.Monotone, bounded: map[string]*record{}}
		}
		if p.writer != nil {
			shelf.archive = newArchive(p.writer, class)
			shelf.archive.load(shelf)
		}
		p.shelves[name] = shelf
	}
	return shelf
}

// Best returns what SetBest last kept for an instance, in this run or another.
func (p *Pool) Best(instance string) (Best, bool) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	b, found := p.best[digestOf(instance)]
	b.Solution = slices.Clone(b.Solution)
	return b, found
}

// SetBest replaces what is kept for an instance, which is named by its content.
func (p *Pool) SetBest(instance string, b Best) {
	name := digestOf(instance)
	b.Solution = slices.Clone(b.Solution)
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.best[name] = b
	if p.writer != nil {
		p.writer.put(bestKey(name), encodeBest(b))
	}
}
