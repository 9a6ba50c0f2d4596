package main

// The files in testdata/release1 are as the first release, commit e6f966b, wrote
// them. Every later one must read them: add files, and never change these.

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/app"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/format"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/report"
	"github.com/oraclefarm/oraclefarm/internal/localfarm"
	"github.com/oraclefarm/oraclefarm/master"
	"github.com/oraclefarm/oraclefarm/pool"
	"github.com/oraclefarm/oraclefarm/proto"
)

// releasedInstances gives the arguments of generate, where it wrote the file.
var releasedInstances = map[string]string{
	"rect.json":     "rect --items 12 --groups 3 --seed 3",
	"circle.json":   "circle --items 5 --groups 2 --seed 7",
	"schedule.json": "schedule --items 6 --groups 3 --metric=false --seed 7",
	"knapsack.json": "knapsack --items 8 --groups 3 --seed 7",
	"tour.json":     "tour --items 7 --asymmetric --seed 7",
	"facility.mps":  "facility --facilities 3 --customers 2 --scenarios 2 --seed 7",
	"sphere.json":   "",
	"external.json": "",
}

func released(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata/release1", name))
	if err == nil && filepath.Ext(name) == ".gz" {
		var packed io.Reader
		if packed, err = gzip.NewReader(bytes.NewReader(content)); err == nil {
			content, err = io.ReadAll(packed)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// wantKeys fails if an object lacks a key of an older one, at any depth of objects.
func wantKeys(t *testing.T, now, older json.RawMessage) {
	t.Helper()
	var wanted map[string]json.RawMessage
	if json.Unmarshal(older, &wanted) != nil {
		return
	}
	got := decode[map[string]json.RawMessage](t, string(now))
	for key, value := range wanted {
		if got[key] == nil {
			t.Fatalf("the key %q is missing from %s", key, now)
		}
		wantKeys(t, got[key], value)
	}
}

func TestReleasedInstancesResultsAndPoolFileOpen(t *testing.T) {
	for name, arguments := range releasedInstances {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			instance, result := released(t, name), released(t, strings.TrimSuffix(name, filepath.Ext(name))+".result.json")
			if arguments != "" && d.output("generate "+arguments) != instance {
				t.Errorf("generate %s gives another instance", arguments)
			}
			wantText(t, d.output("verify "+d.write(name, instance)+" "+d.write("result", result)), "valid")

			solve := "solve --json " + name + " --pool " + d.write("pool.db", released(t, "pool.db.gz"))
			if name == "external.json" {
				solve += " --exec cat"
			}
			printed := d.output(solve)
			now, then := decode[report.Result](t, printed), decode[report.Result](t, result)
			if now.Status != master.Optimal || *now.Objective != *then.Objective || now.Stats.Lookups != 0 {
				t.Errorf("got %s, but the pool file has the optimum %g", printed, *then.Objective)
			}
			wantKeys(t, []byte(printed), []byte(result))
		})
	}
}

// An answer is found only while its problem's SDG keeps the same digests.
func TestReleasedAnswersStillSaveQuestions(t *testing.T) {
	local := map[string]localfarm.Oracle{}
	for kind, oracle := range oracles() {
		local[kind] = oracle
	}
	for name, arguments := range releasedInstances {
		if arguments == "" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			source, err := app.Load(t.Context(), filepath.Join("testdata/release1", name), format.Options{Problems: problems()}, io.Discard)
			if err != nil {
				t.Fatal(err)
			}
			declared, err := source.Instance.Model()
			stored, unread := pool.Open(filepath.Join(d.folder, d.write("pool.db", released(t, "pool.db.gz"))))
			if err = errors.Join(err, unread); err != nil {
				t.Fatal(err)
			}
			defer stored.Close()
			questions := func(answers *pool.Pool) int64 {
				farm := localfarm.New(1, local)
				defer farm.Close()
				result, err := master.Solve(t.Context(), declared, farm, master.Options{Mode: master.Pool, Lockstep: true, Pool: answers})
				if err != nil || result.Status != master.Optimal {
					t.Fatalf("got %s: %v", result.Status, err)
				}
				return result.Stats.OracleCalls
			}
			if with, without := questions(stored), questions(nil); with >= without {
				t.Errorf("%d questions with the pool file, and %d without", with, without)
			}
		})
	}
}

// reread decodes a released message, which must encode as it came, so that the
// release can read ours too.
func reread[M proto.Message](t *testing.T, data []byte) M {
	t.Helper()
	message, err := proto.Unmarshal[M](data)
	if err != nil {
		t.Fatalf("%q: %v", data, err)
	}
	if again, err := proto.Marshal(message); err != nil || !bytes.Equal(again, data) {
		t.Errorf("%q is now written as %q: %v", data, again, err)
	}
	return message
}

// messages.txt has the subject and the payload of what went through a broker.
func TestReleasedMessagesKeepTheirMeaning(t *testing.T) {
	type ticket struct {
		replyTo string
		id      uint64
	}
	questions, answers := map[ticket]proto.Question{}, map[ticket]proto.Answer{}
	blobs := map[string]*proto.Blob{}
	for line := range strings.Lines(released(t, "messages.txt")) {
		subject, payload, _ := strings.Cut(strings.TrimSpace(line), " ")
		data, err := hex.DecodeString(payload)
		if err != nil {
			t.Fatal(err)
		}
		switch address, err := proto.ParseAddress(subject); {
		case err == nil:
			for _, ask := range reread[proto.Batch](t, data).Questions {
				q := proto.Question{Kind: address.Kind, Effort: math.MaxInt32, Body: ask.Body}
				if len(ask.Shared) > 0 {
					q.Shared = &proto.Blob{Digest: [32]byte(ask.Shared)}
				}
				questions[ticket{proto.ReplySubject(address.Master), ask.ID}] = q
			}
		case strings.HasPrefix(subject, proto.ReplySubject("")):
			for _, result := range reread[proto.Reply](t, data).Results {
				answers[ticket{subject, result.ID}] = result.Answer()
			}
		case strings.HasPrefix(subject, proto.BlobSubject("")):
			reread[proto.Fetch](t, data)
		case strings.HasPrefix(subject, "_INBOX."):
			blob := proto.NewBlob(reread[proto.Chunk](t, data).Data)
			blobs[string(blob.Digest[:])] = blob
		case subject == proto.CancelSubject:
			reread[proto.Cancel](t, data)
		case subject == proto.MasterSubject:
			reread[proto.MasterBeat](t, data)
		case subject == proto.WorkerSubject:
			reread[proto.WorkerBeat](t, data)
		default:
			t.Errorf("the subject %s is no longer known", subject)
		}
	}
	kinds := map[string]bool{}
	for key, then := range answers {
		q := questions[key]
		if then.Verdict == proto.Undecided {
			continue
		} else if q.Shared != nil {
			q.Shared = blobs[string(q.Shared.Digest[:])]
		}
		now, err := oracles()[q.Kind](t.Context(), q)
		if err != nil || now.Verdict != then.Verdict || len(now.Witness) != len(then.Witness) || math.Abs(now.Bound-then.Bound) > 1e-6 {
			t.Errorf("%s % x: got %+v, %v; the release gave %+v", q.Kind, []byte(q.Body), now, err, then)
		}
		kinds[q.Kind] = true
	}
	if len(kinds) != 5 {
		t.Errorf("only %v were asked", kinds)
	}
}
