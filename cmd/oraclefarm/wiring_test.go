package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// withShelves builds the program with the two folders of testdata/shelf in their
// places, and one more line of wiring. The checkout stays as it is.
func withShelves(d *desk) string {
	d.t.Helper()
	source, err := os.ReadFile("wiring.go")
	if err != nil {
		d.t.Fatal(err)
	}
	const line = `{key: "shelf", empty: empty[shelf.Instance], kind: shelforacle.Kind, oracle: shelforacle.Solve,
		generator: &generator{short: "Books for shelves", build: generate.Grouped(shelf.Random)}},`
	wired := strings.NewReplacer(
		"import (\n", "import (\n\""+module+"problem/shelf\"\nshelforacle \""+module+"worker/shelf\"\n\""+module+"cmd/oraclefarm/internal/generate\"\n",
		"\n}{\n", "\n}{\n"+line+"\n",
	).Replace(string(source))
	overlay, err := json.Marshal(struct{ Replace map[string]string }{map[string]string{
		"wiring.go":                    filepath.Join(d.folder, d.write("wiring.go", wired)),
		"../../problem/shelf/shelf.go": "testdata/shelf/problem/shelf.go",
		"../../worker/shelf/shelf.go":  "testdata/shelf/worker/shelf.go",
	}})
	if err != nil {
		d.t.Fatal(err)
	}
	built, overlayFile := filepath.Join(d.folder, "oraclefarm"), filepath.Join(d.folder, d.write("overlay.json", string(overlay)))
	if out, err := exec.Command("go", "build", "-ldflags", "-s", "-overlay", overlayFile, "-o", built, ".").CombinedOutput(); err != nil {
		d.t.Fatalf("%v\n%s", err, out)
	}
	return built
}

func TestANewProblemIsTwoFoldersAndALine(t *testing.T) {
	d := newDesk(t)
	d.binary = withShelves(d)
	d.write("random.json", d.output("generate shelf --items 8 --groups 2"))
	wantText(t, d.output("solve random.json"), "the shelf of each book", "optimal")

	d.write("books.json", `{"problem":"shelf","length":10,"widths":[7,5,3,5]}`)
	wantText(t, d.output("solve books.json --output result.json --svg books.svg --csv books.csv --html books.html"), "optimal: objective 2 ")
	wantText(t, d.output("verify books.json result.json"), "valid")
	wantText(t, d.read("books.svg"), "4 items in 2 slots", "book 3")
	wantText(t, d.read("books.html"), "4 items in 2 slots", "book 3")
	wantText(t, d.read("books.csv"), "slot,slot_name,item,name,witness\n", ",,0,book 0,", ",,2,book 2,", ",0\n", ",5\n")

	d.write("long.json", `{"problem":"shelf","length":10,"widths":[11]}`)
	wantText(t, d.output("solve long.json --csv long.csv"), "infeasible")
	if got := d.read("long.csv"); got != "slot,slot_name,item,name,witness\n" {
		t.Errorf("with no solution, got %q", got)
	}
	_, complaint := d.run(exitBadInput, "solve "+d.write("bad.json", "{\"problem\":\"shelf\",\"length\":10,\n\"widths\":[0]}"))
	wantText(t, complaint, "bad.json:2: widths[0]")
}
