package guillotine

// The complete search builds layouts from the pieces up (Wang 1983). Undoing the last
// cut of a guillotine layout joins two smaller ones, side by side or one above the
// other, and all that matters of either is its load and the rectangle around it. So for
// each load, as counts, it keeps the rectangles that no other fits inside, and only
// those that leave room for the remaining pieces.
//
// A pass keeps a limited number of loads of each size, those with the least waste. It
// is a beam search if that drops any, and a proof if not.

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/oraclefarm/oraclefarm/internal/effort"
	"github.com/oraclefarm/oraclefarm/proto"
	"github.com/oraclefarm/oraclefarm/worker/rect/internal/fit"
)

const (
	// firstBeam is the number of loads of each size in the first pass.
	firstBeam = 64
	// mostPieces, mostLoads and mostBuilds bound the memory of a pass.
	mostPieces = 1024
	mostLoads  = 1 << 19
	mostBuilds = 1 << 21
	// areaTolerance is the share of the bin by which an area must be too large to
	// prove anything. It is far above the rounding error of a sum of mostPieces areas.
	areaTolerance = 1e-9
	// fixedWaste, as a share of the bin, is added to a load's waste when it is ranked,
	// which favours loads of large pieces.
	fixedWaste = 0.01
)

// build is a layout in a rectangle: one piece of a part, or two builds joined.
type build struct {
	w, h          int64
	first, second *build
	part          int32
	// turned is for a piece, and above puts second above first and not beside it.
	turned, above bool
}

// load is some of the pieces, and its builds from the narrowest to the lowest.
type load struct {
	// key has the counts as the digits of a number, so keys add as loads do.
	key    uint64
	counts []uint16
	area   float64
	builds []build
	// waste is the least of any build, for the area.
	waste float64
}

// level is the loads of one number of pieces.
type level struct {
	loads []load
	// over has a row of words for each part and each count below its own, with a bit for
	// each load that has more pieces of that part.
	over  []uint64
	words int
}

// joiner is one pass.
type joiner struct {
	question
	meter *effort.Meter
	// digit, row and alone are by part: the key of one piece, its first row in over, and
	// its builds.
	digit []uint64
	row   []int
	alone [][]build
	// room is the bin's area, and slack what the pieces leave of it. Both are rounded up.
	room, slack float64

	beam int
	// dropped says that the pass is no proof any more. From then on, a level takes no
	// load with more waste than worst.
	dropped bool
	worst   float64
	builds  int

	// The level that is being made, and the index of its keys.
	loads []load
	index map[uint64]int
	clash []uint64
}

// joinable reports whether a pass with such a beam is within the limits.
func (q question) joinable(beam int) bool {
	keys := uint64(1)
	for _, part := range q.parts {
		var overflow uint64
		if overflow, keys = bits.Mul64(keys, uint64(part.Count)+1); overflow > 0 {
			return false
		}
	}
	return q.pieces() <= mostPieces && beam <= mostLoads/max(q.pieces(), 1)
}

// join makes one pass over a joinable question that has pieces.
func (q question) join(beam int, m *effort.Meter) outcome {
	j, pieces := newJoiner(q, beam, m), q.pieces()
	levels := make([]level, pieces+1)
	for size := 1; size <= pieces; size++ {
		j.loads, j.worst = nil, math.Inf(1)
		clear(j.index)
		for p := 0; size == 1 && p < len(q.parts); p++ {
			for _, b := range j.alone[p] {
				j.offer(j.digit[p], float64(b.w)*float64(b.h), b)
			}
		}
		for small := 1; 2*small <= size; small++ {
			j.pair(&levels[small], &levels[size-small])
		}
		j.prune()
		if levels[size] = j.close(pieces); m.Stopped() || j.builds > mostBuilds {
			return outcome{}
		}
	}
	switch whole := levels[pieces].loads; {
	case len(whole) > 0:
		places := make([][]fit.Place, len(q.parts))
		whole[0].builds[0].place(0, 0, places)
		return outcome{proto.Yes, slices.Concat(places...)}
	case j.dropped:
		return outcome{}
	}
	return outcome{verdict: proto.No}
}

func newJoiner(q question, beam int, m *effort.Meter) *joiner {
	j := &joiner{question: q, meter: m, beam: beam, index: map[uint64]int{}}
	j.room = float64(q.width) * float64(q.height)
	j.slack = j.room * (1 + areaTolerance)
	digit, row := uint64(1), 0
	for p, part := range q.parts {
		var alone []build
		if part.Count > 0 {
			alone = []build{{w: part.Width, h: part.Height, part: int32(p)}}
			if part.Rotate && part.Width != part.Height {
				alone = append(alone, build{w: part.Height, h: part.Width, part: int32(p), turned: true})
			}
		}
		j.alone = append(j.alone, slices.DeleteFunc(alone, func(b build) bool { return b.w > q.width || b.h > q.height }))
		j.digit, j.row = append(j.digit, digit), append(j.row, row)
		digit, row = digit*uint64(part.Count+1), row+part.Count
		j.slack -= area(part) * float64(part.Count)
	}
	m.Spend(1000 + 100*len(q.parts))
	return j
}

// pair joins each load of one level with those of another for which there are pieces.
func (j *joiner) pair(these, those *level) {
	for i := range these.loads {
		a := &these.loads[i]
		j.clash = append(j.clash[:0], make([]uint64, those.words)...)
		work := 20 + 2*len(a.counts) + 2*those.words
		for p, count := range a.counts {
			if count > 0 {
				for w, word := range those.over[(j.row[p]+j.parts[p].Count-int(count))*those.words:][:those.words] {
					j.clash[w] |= word
				}
				work += those.words
			}
		}
		for w, word := range j.clash {
			for free := ^word; free != 0; free &= free - 1 {
				k := 64*w + bits.TrailingZeros64(free)
				if k >= len(those.loads) || these == those && k > i {
					break
				}
				work += j.merge(a, &those.loads[k])
			}
		}
		if !j.meter.Spend(work) {
			return
		}
	}
}

// merge offers the joins of two loads that no other join of theirs fits inside, as
// Stockmeyer (1983) does, and returns its work.
func (j *joiner) merge(a, b *load) (work int) {
	key, area := a.key+b.key, a.area+b.area
	for s, t := 0, 0; s < len(a.builds) && t < len(b.builds); work += 8 {
		p, q := &a.builds[s], &b.builds[t]
		if p.w+q.w > j.width {
			break
		}
		j.offer(key, area, build{w: p.w + q.w, h: max(p.h, q.h), first: p, second: q})
		if p.h >= q.h {
			s++
		}
		if q.h >= p.h {
			t++
		}
	}
	for s, t := len(a.builds)-1, len(b.builds)-1; s >= 0 && t >= 0; work += 8 {
		p, q := &a.builds[s], &b.builds[t]
		if p.h+q.h > j.height {
			break
		}
		j.offer(key, area, build{w: max(p.w, q.w), h: p.h + q.h, first: p, second: q, above: true})
		if p.w >= q.w {
			s--
		}
		if q.w >= p.w {
			t--
		}
	}
	return work + 10
}

// offer adds a build to the load with a key, unless it wastes too much or holds another.
func (j *joiner) offer(key uint64, area float64, b build) {
	waste := float64(b.w)*float64(b.h) - area
	if waste > j.slack || waste+fixedWaste*j.room > j.worst*area {
		return
	}
	j.meter.Spend(40)
	at, known := j.index[key]
	if !known {
		if len(j.loads) >= 2*j.beam {
			j.prune()
		}
		at, j.index[key] = len(j.loads), len(j.loads)
		j.loads = append(j.loads, load{key: key, area: area})
		j.meter.Spend(150)
	}
	builds, from := j.loads[at].builds, 0
	for ; from < len(builds) && builds[from].w <= b.w; from++ {
		if builds[from].h <= b.h {
			return
		}
	}
	if from > 0 && builds[from-1].w == b.w {
		from--
	}
	to := from
	for to < len(builds) && builds[to].h >= b.h {
		to++
	}
	j.loads[at].builds = slices.Replace(builds, from, to, b)
	j.meter.Spend(40 + 2*len(builds))
}

// prune leaves the builds that have room for the other pieces, and the best loads.
func (j *joiner) prune() {
	kept := j.loads[:0]
	var counts []uint16
	for _, l := range j.loads {
		j.meter.Spend(60 + len(j.parts)*(6+6*len(l.builds)))
		if l.counts == nil {
			counts = counts[:0]
			for p, key := 0, l.key; p < len(j.parts); p++ {
				base := uint64(j.parts[p].Count + 1)
				counts, key = append(counts, uint16(key%base)), key/base
			}
			l.counts = slices.Clone(counts)
		}
		l.builds = slices.DeleteFunc(l.builds, func(b build) bool { return !j.leavesRoom(b, l.counts) })
		l.waste = math.Inf(1)
		for _, b := range l.builds {
			l.waste = min(l.waste, (float64(b.w)*float64(b.h)-l.area+fixedWaste*j.room)/l.area)
		}
		if len(l.builds) > 0 {
			kept = append(kept, l)
		}
	}
	if len(kept) > j.beam {
		j.meter.Spend(200 * len(kept))
		slices.SortFunc(kept, func(a, b load) int { return cmp.Or(cmp.Compare(a.waste, b.waste), cmp.Compare(a.key, b.key)) })
		kept, j.dropped, j.worst = kept[:j.beam], true, kept[j.beam-1].waste
	}
	j.loads = kept
	clear(j.index)
	for i := range kept {
		j.index[kept[i].key] = i
	}
}

// leavesRoom is false only if the pieces that are not in a build cannot join it in the
// bin. Each lies beside it or else above or below, and those that have no choice must
// share the strips there.
func (j *joiner) leavesRoom(b build, counts []uint16) bool {
	w, h := j.width-b.w, j.height-b.h
	roomBeside := float64(w)*float64(j.height) + areaTolerance*j.room
	roomAbove := float64(h)*float64(j.width) + areaTolerance*j.room
	for p, part := range j.parts {
		left := part.Count - int(counts[p])
		if left == 0 {
			continue
		}
		beside, above := false, false
		for i := range j.alone[p] {
			beside, above = beside || j.alone[p][i].w <= w, above || j.alone[p][i].h <= h
		}
		switch {
		case !beside && !above:
			return false
		case !above:
			roomBeside -= area(part) * float64(left)
		case !beside:
			roomAbove -= area(part) * float64(left)
		}
	}
	return roomBeside >= 0 && roomAbove >= 0
}

// close returns the level that has been made and pruned.
func (j *joiner) close(pieces int) level {
	l := level{loads: j.loads, words: (len(j.loads) + 63) / 64}
	l.over = make([]uint64, pieces*l.words)
	for i := range l.loads {
		for p, count := range l.loads[i].counts {
			for below := range int(count) {
				l.over[(j.row[p]+below)*l.words+i/64] |= 1 << (i % 64)
			}
		}
		j.builds += len(l.loads[i].builds)
	}
	j.meter.Spend(200 + pieces*(1+2*len(l.loads)))
	return l
}

// place adds the pieces of a build to the places of their parts.
func (b *build) place(x, y int64, places [][]fit.Place) {
	if b.first == nil {
		places[b.part] = append(places[b.part], fit.Place{X: x, Y: y, Rotated: b.turned})
		return
	}
	b.first.place(x, y, places)
	if b.above {
		b.second.place(x, y+b.first.h, places)
	} else {
		b.second.place(x+b.first.w, y, places)
	}
}
