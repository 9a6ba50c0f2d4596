package exec

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/oraclefarm/oraclefarm/proto"
)

var goodReplies = map[string]proto.Answer{
	`{"id":7,"verdict":"yes"}`:                             {Verdict: proto.Yes},
	` {"verdict": "no", "witness": [], "id": 7} ` + "\r\n": {Verdict: proto.No},
	`{"id":7,"verdict":"undecided","witness":null}`:        {Verdict: proto.Undecided},
	`{"id":7,"verdict":"yes","witness":[[1,2.5],[-3e2]]}`:  {Verdict: proto.Yes, Witness: [][]float64{{1, 2.5}, {-300}}},
	`{"id":7,"error":"old\u001b"}`:                         {Error: `the program declined the question: "old\x1b"`},

	`{"id":7,"verdict":"yes","value":0}`:                                {Verdict: proto.Yes, Valued: true},
	`{"id":7,"verdict":"yes","value":null,"saving":null,"conflict":[]}`: {Verdict: proto.Yes},
	`{"id":7,"verdict":"yes","value":12.5,"saving":[4]}`:                {Verdict: proto.Yes, Valued: true, Bound: 12.5, Saving: []float64{4}},
	`{"id":7,"verdict":"undecided","bound":9}`:                          {Bound: 9},
	`{"id":7,"verdict":"no","conflict":[1.0]}`:                          {Verdict: proto.No, Conflict: []int{1}},
}

var badReplies = map[string]string{
	``:                               "not one JSON object",
	`loading…`:                       "not one JSON object",
	`["no"]`:                         "not one JSON object",
	`{"id":7,"verdict":"no"`:         "not one JSON object",
	`{"id":7,"verdict":"no"}{}`:      "not one JSON object",
	`{"verdict":"no"}`:               `no "id"`,
	`{"id":6,"verdict":"no"}`:        "its id is 6",
	`{"id":"7","verdict":"no"}`:      "not a whole number",
	`{"id":7}`:                       "either",
	`{"id":7,"verdict":null}`:        "either",
	`{"id":7,"verdict":false}`:       "not text",
	`{"id":7,"verdict":"No"}`:        "its verdict is not",
	`{"id":7,"Verdict":"no"}`:        "unknown or repeated",
	`{"id":7,"verdict":"no","x":1}`:  "unknown or repeated",
	`{"id":7,"id":7,"verdict":"no"}`: "unknown or repeated",

	`{"id":7,"verdict":"no","error":""}`:                 "either",
	`{"id":7,"verdict":"undecided","witness":[[1],[2]]}`: "only",
	`{"id":7,"verdict":"yes","witness":[[1]]}`:           "1 rows for 2 pieces",
	`{"id":7,"verdict":"yes","witness":[1,2]}`:           "list of lists",
	`{"id":7,"verdict":"yes","witness":[[1],[1e999]]}`:   "list of lists",
	`{"id":7,"verdict":"yes","witness":[[1],[null]]}`:    "one or more numbers",
	`{"id":7,"verdict":"yes","witness":[[1],[]]}`:        "one or more numbers",

	`{"id":7,"verdict":"no","value":1}`:                  `only "yes"`,
	`{"id":7,"verdict":"yes","value":-1}`:                "negative",
	`{"id":7,"verdict":"yes","value":"1"}`:               "not a number",
	`{"id":7,"verdict":"yes","bound":1}`:                 `only "undecided"`,
	`{"id":7,"verdict":"yes","saving":[1]}`:              `no "value"`,
	`{"id":7,"verdict":"yes","value":1,"saving":[1,1]}`:  "each of the question's 1 items",
	`{"id":7,"verdict":"yes","value":1,"saving":[null]}`: "each of the question's 1 items",
	`{"id":7,"verdict":"yes","conflict":[1]}`:            `only "no"`,
	`{"id":7,"verdict":"no","conflict":[1,1]}`:           "each of the question's 1 items",
	`{"id":7,"verdict":"no","conflict":[3]}`:             "from 0 to the question's 2",
	`{"id":7,"verdict":"no","conflict":[0.5]}`:           "whole number",
	`{"id":7,"verdict":"no","conflict":[0]}`:             "empty load",
}

func TestReplies(t *testing.T) {
	for line, want := range goodReplies {
		if got, err := parseReply([]byte(line), 7, []int{2}); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", line, got, err)
		}
	}
	for line, want := range badReplies {
		if got, err := parseReply([]byte(line), 7, []int{2}); err == nil || !strings.Contains(err.Error(), want) || got.Verdict != proto.Undecided {
			t.Errorf("%s: %+v, %v; want an error with %q", line, got, err, want)
		}
	}
}

// FuzzReply holds each verdict against a plain reading of the same line.
func FuzzReply(f *testing.F) {
	for line := range goodReplies {
		f.Add(line)
	}
	for line := range badReplies {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		answer, err := parseReply([]byte(line), 7, []int{2})
		if rows := len(answer.Witness); rows != 0 && (rows != 2 || answer.Verdict != proto.Yes) {
			t.Fatalf("%+v has a witness", answer)
		}
		if answer.Verdict == proto.Undecided {
			return
		}
		var plain struct {
			ID      int
			Verdict string
		}
		if err != nil || answer.Error != "" || json.Unmarshal([]byte(line), &plain) != nil || plain.ID != 7 || verdicts[plain.Verdict] != answer.Verdict {
			t.Fatalf("%+v, %v from %+v", answer, err, plain)
		}
	})
}

func encode(t *testing.T, body Question) proto.Question {
	t.Helper()
	raw, err := proto.Encode(body)
	if err != nil {
		t.Fatal(err)
	}
	return proto.Question{Effort: 20000, Body: raw}
}

func TestTheQuestionInTheManual(t *testing.T) {
	q := encode(t, Question{Version: "1", Slot: "{\n}", Parts: []Part{{Attributes: `{"length":4}`, Count: 2}}})
	line, counts, err := requestLine(7, q)
	if err != nil || !reflect.DeepEqual(counts, []int{2}) {
		t.Fatal(counts, err)
	}
	short := encode(t, Question{Version: "1", Slot: "{}", Parts: []Part{{Attributes: "4", Count: 2}}})
	for page, want := range map[string]string{"your-oracle.md": string(line), "protocol.md": fmt.Sprintf("\n% x\n", []byte(short.Body))} {
		if content, err := os.ReadFile("../../docs/" + page); err != nil || !strings.Contains(string(content), want) {
			t.Errorf("%s lacks %q (%v)", page, want, err)
		}
	}
}

func TestABadQuestionMakesNoLine(t *testing.T) {
	one := []Part{{Attributes: "1", Count: 1}}
	for _, body := range []Question{
		{Slot: "{}"},
		{Slot: "", Parts: one},
		{Slot: `1,"id":8`, Parts: one},
		{Slot: "1}\n{", Parts: one},
		{Slot: "{}", Parts: []Part{{Attributes: "1"}}},
		{Slot: "{}", Parts: append([]Part{{Attributes: "1", Count: MaxPieces}}, one...)},
	} {
		if line, _, err := requestLine(7, encode(t, body)); err == nil {
			t.Errorf("%+v gives %s", body, line)
		}
	}
}

func TestKinds(t *testing.T) {
	for _, name := range []string{"rect", "A_b-9", strings.Repeat("x", maxName)} {
		if kind, err := Kind(name); err != nil || kind != "ext-"+name || proto.CheckKind(kind) != nil {
			t.Errorf("%s: %s, %v", name, kind, err)
		}
	}
	for _, name := range []string{"", "a.b", "*", ">", "a b", "a\r\n", "é", "ext-a", strings.Repeat("x", maxName+1)} {
		if kind, err := Kind(name); err == nil {
			t.Errorf("%q gives %q", name, kind)
		}
	}
}
