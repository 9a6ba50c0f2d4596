package pool

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/oraclefarm/oraclefarm/proto"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newPath(t *testing.T) string { return filepath.Join(t.TempDir(), "answers.pool") }

func open(t *testing.T, path string) *Pool {
	t.Helper()
	p, err := Open(path)
	must(t, err)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func edit(t *testing.T, path string, change func(*bbolt.Tx)) {
	t.Helper()
	db, err := bbolt.Open(path, fileMode, nil)
	must(t, err)
	must(t, db.Update(func(tx *bbolt.Tx) error { change(tx); return nil }))
	must(t, db.Close())
}

func expect(t *testing.T, shelf *Shelf, want Entry) {
	t.Helper()
	if got, hit := shelf.Lookup(want.Vector); hit != Exact || !reflect.DeepEqual(*got, want) {
		t.Errorf("got %v (%v), want %v", got, hit, want)
	}
}

func expectMiss(t *testing.T, shelf *Shelf, v Vector) {
	t.Helper()
	if got, hit := shelf.Lookup(v); hit != Miss {
		t.Errorf("%v is answered by %v", v, got)
	}
}

func classOf(groups ...string) Class {
	return Class{Kind: "rect", Context: "bin", Groups: groups, Monotone: true}
}

// answerFor is an oracle whose witness names the group and number of each piece.
// Groups are single letters.
func answerFor(class Class, load map[string]int) Entry {
	entry, pieces := Entry{Verdict: proto.Yes}, 0
	for _, group := range class.Groups {
		entry.Vector = append(entry.Vector, load[group])
		for k := range load[group] {
			entry.Witness = append(entry.Witness, []float64{float64(group[0]), float64(k)})
			pieces++
		}
	}
	if pieces > 5 {
		entry.Verdict, entry.Witness = proto.No, nil
	}
	return entry
}

func TestAnswersGoByContent(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	pick := func() Class {
		letters := strings.Split("abcdefg", "")
		rng.Shuffle(len(letters), func(i, k int) { letters[i], letters[k] = letters[k], letters[i] })
		return classOf(letters[:3+rng.IntN(5)]...)
	}
	path := newPath(t)
	var loads []map[string]int
	fitted := map[int]bool{}
	for range 8 {
		p, class := open(t, path), pick()
		shelf := p.Shelf(class)
		for i, load := range loads {
			want := answerFor(class, load)
			whole := !slices.ContainsFunc(slices.Collect(maps.Keys(load)), func(g string) bool { return !slices.Contains(class.Groups, g) })
			if got, hit := shelf.Lookup(want.Vector); whole {
				expect(t, shelf, want)
			} else if fitted[i] && want.Witness != nil && hit == Miss || hit != Miss && got.Verdict != want.Verdict {
				t.Errorf("%v on %v: got %v", load, class.Groups, got)
			}
		}
		for entry := range shelf.Fits() {
			load := map[string]int{}
			for g, count := range entry.Vector {
				load[class.Groups[g]] = count
			}
			expect(t, shelf, answerFor(class, load))
		}
		for range 10 {
			load := map[string]int{}
			for range 1 + rng.IntN(8) {
				load[class.Groups[rng.IntN(len(class.Groups))]]++
			}
			entry := answerFor(class, load)
			shelf.Store(entry)
			fitted[len(loads)] = entry.Verdict == proto.Yes
			loads = append(loads, load)
		}
		must(t, p.Close())
	}
}

func TestAnswersStayWhereTheyHold(t *testing.T) {
	p := open(t, newPath(t))
	p.Shelf(classOf("a", "b")).Store(Entry{Vector: Vector{1, 1}, Verdict: proto.Yes, Value: 9})
	p.Shelf(classOf("c", "c")).Store(Entry{Vector: Vector{1, 0}, Verdict: proto.No})
	p.Shelf(Class{Kind: "rect", Context: "bin", Groups: []string{"d", "e"}}).Store(Entry{Vector: Vector{1, 1}, Verdict: proto.Yes})
	expect(t, p.Shelf(classOf("b", "a")), Entry{Vector: Vector{1, 1}, Verdict: proto.Yes, Value: 9})
	for _, class := range []Class{classOf("a"), classOf("c"), classOf("d"), classOf()} {
		expectMiss(t, p.Shelf(class), Vector{1})
	}
	for _, other := range []Class{{Kind: "rect", Context: "box"}, {Kind: "circle", Context: "bin"}} {
		other.Groups = []string{"a", "b"}
		expectMiss(t, p.Shelf(other), Vector{1, 1})
	}
}

func TestForgetReachesTheFile(t *testing.T) {
	for _, forgetter := range []Class{classOf("b", "a"), classOf("a")} {
		path, load := newPath(t), map[string]int{"a": 1, "b": 2}
		p := open(t, path)
		p.Shelf(classOf("a", "b")).Store(answerFor(classOf("a", "b"), load))
		p.Shelf(forgetter).Forget(answerFor(forgetter, load).Vector)
		must(t, p.Close())
		expectMiss(t, open(t, path).Shelf(classOf("a", "b")), Vector{1, 2})
	}
}

// filled returns a closed file with several pages of answers.
func filled(t *testing.T) string {
	path := newPath(t)
	p := open(t, path)
	for k := range 150 {
		p.Shelf(classOf("a", "b")).Store(Entry{Vector: Vector{k, 150 - k}, Verdict: proto.No})
	}
	p.Shelf(classOf("a", "b")).Store(Entry{Vector: Vector{1, 1}, Verdict: proto.Yes})
	p.SetBest("instance", Best{Objective: 4, Bound: math.Inf(-1), Solution: make([]byte, 5000)})
	must(t, p.Close())
	return path
}

func TestInspect(t *testing.T) {
	got, err := Inspect(filled(t))
	must(t, err)
	if !slices.Equal(got.Oracles, []OracleSummary{{Kind: "rect", Contexts: 1, Yes: 1, No: 150}}) || got.Format != 1 || got.Bytes == 0 {
		t.Errorf("got %+v", got)
	}
	if len(got.Instances) != 1 || *got.Instances[0].Objective != 4 || got.Instances[0].Bound != nil {
		t.Errorf("got %+v", got.Instances)
	}
	missing := newPath(t)
	if _, err := Inspect(missing); !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), missing) {
		t.Errorf("a missing file gives %v", err)
	}
}

func contents(t *testing.T, path string) []byte {
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func expectRefusal(t *testing.T, path string, want error) {
	t.Helper()
	before := contents(t, path)
	_, openErr := Open(path)
	_, inspectErr := Inspect(path)
	for _, err := range []error{openErr, inspectErr} {
		if !errors.Is(err, want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%d bytes: got %v, want %v with the path", len(before), err, want)
		}
	}
	if !bytes.Equal(before, contents(t, path)) {
		t.Error("the file was changed")
	}
}

func TestRefusals(t *testing.T) {
	t.Run("text", func(t *testing.T) {
		path := newPath(t)
		must(t, os.WriteFile(path, []byte("width,height\n"), fileMode))
		expectRefusal(t, path, ErrForeign)
	})
	t.Run("another database", func(t *testing.T) {
		path := newPath(t)
		edit(t, path, func(*bbolt.Tx) {})
		expectRefusal(t, path, ErrForeign)
	})
	t.Run("folder", func(t *testing.T) {
		if _, err := Open(t.TempDir()); !errors.Is(err, ErrForeign) {
			t.Errorf("got %v", err)
		}
	})
	t.Run("newer", func(t *testing.T) {
		path := filled(t)
		edit(t, path, func(tx *bbolt.Tx) { must(t, tx.Bucket(headerBucket).Put(formatKey, []byte("2"))) })
		expectRefusal(t, path, ErrNewer)
	})
	t.Run("locked", func(t *testing.T) {
		path := filled(t)
		open(t, path)
		expectRefusal(t, path, ErrLocked)
	})
	t.Run("truncated", func(t *testing.T) {
		path := filled(t)
		size := len(contents(t, path))
		for _, left := range []int{size - 1, size / 2 &^ 4095, 8192, 4096, 100, 20} {
			must(t, os.Truncate(path, int64(left)))
			expectRefusal(t, path, ErrDamaged)
		}
	})
}

func TestNoFlippedBitChangesAnAnswer(t *testing.T) {
	path := filled(t)
	records := func() (all []string, err error) {
		err = readFile(path, func(family digest, a *answer) { all = append(all, string(family[:])+string(a.encode())) },
			func(instance digest, b Best) { all = append(all, string(instance[:])+string(encodeBest(b))) })
		return all, err
	}
	want, err := records()
	must(t, err)
	original := contents(t, path)
	rng := rand.New(rand.NewPCG(3, 3))
	refused := 0
	for trial := range 400 {
		data, at := slices.Clone(original), rng.IntN(len(original))
		if trial%4 > 0 {
			// The structure is at the start of each page.
			at = at&^4095 + rng.IntN(16<<(2*(trial%4-1)))
		}
		data[at] ^= 1 << rng.IntN(8)
		must(t, os.WriteFile(path, data, fileMode))
		switch got, err := records(); {
		case errors.Is(err, ErrDamaged), errors.Is(err, ErrForeign), errors.Is(err, ErrNewer):
			refused++
		case err != nil, !slices.Equal(got, want):
			t.Fatalf("byte %d: %d of %d records, %v", at, len(got), len(want), err)
		}
	}
	if refused < 100 {
		t.Errorf("only %d files were refused", refused)
	}
}

func TestAnEmptyFileBecomesAPool(t *testing.T) {
	path := newPath(t)
	must(t, os.WriteFile(path, nil, 0o600))
	must(t, open(t, path).Close())
	_, err := Inspect(path)
	must(t, err)
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
		t.Errorf("the folder holds %v", files)
	}
}

func TestAFullDiskIsReported(t *testing.T) {
	path := filled(t)
	p := open(t, path)
	p.writer.db.MaxSize = len(contents(t, path))
	p.SetBest("large", Best{Solution: make([]byte, 1<<20)})
	if err := p.Close(); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
	if _, kept := p.Best("large"); !kept {
		t.Error("the pool does not go on in memory")
	}
	expect(t, open(t, path).Shelf(classOf("a", "b")), Entry{Vector: Vector{1, 1}, Verdict: proto.Yes})
}

const victimVariable = "POOL_TEST_VICTIM"

func TestMain(m *testing.M) {
	if path := os.Getenv(victimVariable); path != "" {
		victim(path)
	}
	m.Run()
}

// victim stores answers until it is killed, or for a minute. It prints a line
// when it starts, and one when the first answers are in the file.
func victim(path string) {
	fmt.Println("starting")
	p, err := Open(path)
	if err != nil {
		panic(err)
	}
	shelf, written := p.Shelf(classOf("a")), false
	for k := 1; k < 60_000; k++ {
		shelf.Store(Entry{Vector: Vector{k}, Verdict: proto.Yes})
		time.Sleep(time.Millisecond)
		_ = p.writer.db.View(func(tx *bbolt.Tx) error {
			if !written && tx.Bucket(recordsBucket).Sequence() > 0 {
				written = true
				fmt.Println("written")
			}
			return nil
		})
	}
	os.Exit(1)
}

func TestTheFileSurvivesAKill(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for trial := range 14 {
		path, late := newPath(t), trial < 2
		child := exec.Command(os.Args[0])
		child.Env = append(os.Environ(), victimVariable+"="+path)
		out, err := child.StdoutPipe()
		must(t, err)
		must(t, child.Start())
		lines := bufio.NewScanner(out)
		alive := lines.Scan() && (!late || lines.Scan())
		if late {
			time.Sleep(writeInterval)
		}
		time.Sleep(time.Duration(rng.IntN(1<<trial)) * time.Microsecond)
		must(t, child.Process.Kill())
		if err := child.Wait(); !alive || err == nil {
			t.Fatalf("the child ended by itself: %v", err)
		}
		if _, hit := open(t, path).Shelf(classOf("a")).Lookup(Vector{1}); late && hit != Exact {
			t.Errorf("the first answer is lost: %v", hit)
		}
	}
}
