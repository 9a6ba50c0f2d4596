package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestReadmeCommands runs the program as the README shows it. Its make targets
// contain this test, so they are only planned here; .ci/run and the tests in
// deploy run them.
func TestReadmeCommands(t *testing.T) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	readme, err := os.ReadFile(filepath.Join(root, "README.md"))
	if err != nil {
		t.Fatal(err)
	}
	d, ran := newDesk(t), 0
	err = errors.Join(os.Symlink(filepath.Dir(binary), filepath.Join(d.folder, "bin")),
		os.CopyFS(filepath.Join(d.folder, "examples"), os.DirFS(filepath.Join(root, "examples"))))
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(string(readme), -1) {
		for line := range strings.Lines(block[1]) {
			folder := d.folder
			if target, isMake := strings.CutPrefix(line, "make "); isMake {
				line, folder = "make --dry-run "+target, root
			}
			command := exec.CommandContext(t.Context(), "sh", "-c", line)
			command.Dir, command.Env = folder, d.command("").Env
			if out, err := command.CombinedOutput(); err != nil || len(out) == 0 {
				t.Errorf("%s%v\n%s", line, err, out)
			}
			ran++
		}
	}
	if ran < 3 {
		t.Errorf("found only %d commands", ran)
	}
	wantText(t, d.read("kitchen.svg"), "<svg")
}

func TestDocumentationLinks(t *testing.T) {
	pages, err := filepath.Glob("../../docs/*.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range append(pages, "../../README.md") {
		content, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, link := range regexp.MustCompile(`\]\(([\w./-]+)[)#]`).FindAllStringSubmatch(string(content), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
