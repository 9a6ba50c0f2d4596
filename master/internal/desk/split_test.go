package desk

import (
	"context"
	"encoding/binary"
	"errors"
	"sync/atomic"
	"testing"

	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master/internal/run"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// haystack is the size of a search for one number, at a unit of effort each.
const haystack = 500_000

func scan(needle, from, to uint64, effort proto.Effort) proto.Answer {
	end := min(to, from+uint64(effort))
	answer := proto.Answer{Work: proto.Effort(end - from)}
	if from <= needle && needle < end {
		answer.Verdict, answer.Witness = proto.Yes, [][]float64{{float64(needle)}}
	} else if end == to {
		answer.Verdict = proto.No
	}
	return answer
}

func scanWhole(_ context.Context, q proto.Question) (proto.Answer, error) {
	needle, err := proto.Decode[uint64](q.Body)
	return scan(needle, 0, haystack, q.Effort), err
}

func scanPart(_ context.Context, q proto.Question) (answer proto.Answer, err error) {
	job, _ := proto.Decode[proto.Split](q.Body)
	needle, _ := proto.Decode[uint64](job.Question)
	from, to := uint64(0), uint64(haystack)
	if state := job.Branch.State; len(state) > 0 {
		from, to = binary.BigEndian.Uint64(state), binary.BigEndian.Uint64(state[8:])
	}
	answer = scan(needle, from, to, q.Effort)
	var rest []proto.Branch
	for k, start := uint64(0), from+uint64(answer.Work); k < uint64(job.Ways); k++ {
		cut := func(k uint64) uint64 { return start + (to-start)*k/uint64(job.Ways) }
		rest = append(rest, proto.Branch{State: binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, cut(k)), cut(k+1))})
	}
	answer.Data, err = proto.Encode(rest)
	return answer, err
}

// decide asks until there is a verdict.
func decide(t *testing.T, needle uint64, slots int, part localfarm.Oracle) (proto.Verdict, *run.Run) {
	farm := localfarm.New(slots, map[string]localfarm.Oracle{"scan": scanWhole, proto.SplitKind("scan"): part})
	defer farm.Close()
	r := run.New(run.Settings{Mode: run.Auto, Lockstep: slots == 1})
	d := New(r, pool.New(), farm)
	defer d.Close()
	request := Request{
		Shelf: d.Shelf(pool.Class{Kind: "scan"}), Vector: pool.Vector{1}, Splits: true,
		Question: func() (q proto.Question, err error) {
			q.Body, err = proto.Encode(needle)
			return q, err
		},
		Check: func(entry pool.Entry) (float64, error) {
			if entry.Verdict == proto.Yes && entry.Witness[0][0] != float64(needle) {
				return 0, errors.New("that is no needle")
			}
			return 0, nil
		},
	}
	for {
		var reply *Reply
		for d.Ask(request, func(r Reply) { reply = &r }); reply == nil; {
			if !d.Wait(t.Context()) {
				t.Fatal("the question was lost")
			}
		}
		if reply.Verdict != proto.Undecided || reply.Failed {
			return reply.Verdict, r
		}
	}
}

func TestASplitQuestionIsSearchedOnce(t *testing.T) {
	for _, slots := range []int{1, 3, 32} {
		var work atomic.Int64
		counted := func(ctx context.Context, q proto.Question) (proto.Answer, error) {
			answer, err := scanPart(ctx, q)
			work.Add(int64(answer.Work))
			return answer, err
		}
		verdict, r := decide(t, haystack, slots, counted)
		if verdict != proto.No || work.Load() != haystack || r.OracleCalls.Load() > 3 || r.Parts.Load() < 10 {
			t.Errorf("%d slots: %v after %d units, %d calls and %d parts", slots, verdict, work.Load(), r.OracleCalls.Load(), r.Parts.Load())
		}
		if verdict, _ := decide(t, haystack-1, slots, scanPart); verdict != proto.Yes {
			t.Errorf("%d slots: %v, but the needle is there", slots, verdict)
		}
	}
}

func TestAQuestionWhosePartsGoWrongIsAskedWhole(t *testing.T) {
	for name, fault := range map[string]proto.Answer{
		"not offered": {},
		"error":       {Error: "out of order"},
		"false yes":   {Verdict: proto.Yes, Witness: [][]float64{{-1}}},
		"nonsense":    {Data: []byte{0xc1}},
		"given up":    {},
	} {
		for needle, want := range map[uint64]proto.Verdict{haystack - 1: proto.Yes, haystack: proto.No} {
			var jobs atomic.Int64
			part := func(ctx context.Context, q proto.Question) (proto.Answer, error) {
				if jobs.Add(1) == 5 {
					return fault, nil
				}
				return scanPart(ctx, q)
			}
			if name == "not offered" {
				part = nil
			}
			if verdict, _ := decide(t, needle, 4, part); verdict != want {
				t.Errorf("%s: got %v, want %v", name, verdict, want)
			}
		}
	}
}
