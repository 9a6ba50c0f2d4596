package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/oraclefarm/oraclefarm/"

// importRules says what the packages in a folder may import from this module.
// The first rule whose folder matches applies, and $1 is the matched folder.
// Every package needs a rule.
var importRules = []struct{ folder, allowed string }{
	{`proto`, `$1(/.*)?`},
	{`symmetry`, `$1(/.*)?`},
	{`internal`, `proto|$1/.*`},
	{`pool|dispatch`, `proto|internal/.*|$1/.*`},
	{`worker$`, `proto|internal/.*`},
	{`worker/[^/]+`, `proto|internal/.*|$1(/.*)?`},
	{`master`, `proto|symmetry|pool|internal/.*|$1(/.*)?`},
	{`problem`, `proto|symmetry|master/model|internal/.*|worker/.+|$1(/.*)?`},
	{`loadtest`, `proto|pool|dispatch|worker`},
	{`examples`, `proto|symmetry|pool|dispatch|worker|master(/model)?|$1/.*`},
	{`deploy`, ``},
	{`cmd/oraclefarm`, `.*`},
}

// reachRules names what a folder must not reach, even through other packages.
var reachRules = []struct{ folder, forbidden, reason string }{
	{`master`, `github.com/nats-io/.*|problem(/.*)?|worker(/.*)?|dispatch`, "the master knows no concrete problem and no NATS"},
	{`worker/(rect|circle|knapsack|tsp|lp|mip)`, `github.com/nats-io/.*|net/http`, "an oracle has no network in it"},
	{`internal`, `problem(/.*)?|master(/.*)?|worker(/.*)?|dispatch|pool|symmetry`, "the engine stands on it"},
	{`proto|worker$|dispatch|pool|worker/(rect|circle|knapsack)`, `internal/lp|symmetry/internal/nauty`, "it must build without cgo"},
}

type listed struct {
	ImportPath              string
	Imports, Deps, CgoFiles []string
}

func listPackages(t *testing.T) (all []listed) {
	out, err := exec.Command("go", "list", "-json=ImportPath,Imports,Deps,CgoFiles", module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for decoder := json.NewDecoder(strings.NewReader(string(out))); decoder.More(); {
		var p listed
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		all = append(all, p)
	}
	return all
}

// within returns the start of a package's path that matches a folder, or "".
func within(folder, path string) string {
	if match := regexp.MustCompile(`^(` + folder + `)(/|$)`).FindStringSubmatch(path); match != nil {
		return match[1]
	}
	return ""
}

func TestImportRules(t *testing.T) {
	checked := 0
	for _, p := range listPackages(t) {
		path := strings.TrimPrefix(p.ImportPath, module)
		if len(p.CgoFiles) > 0 && path != "internal/lp" && path != "internal/cbc" && path != "symmetry/internal/nauty" {
			t.Errorf("%s uses cgo, which belongs in the bindings", path)
		}
		at := slices.IndexFunc(importRules, func(r struct{ folder, allowed string }) bool { return within(r.folder, path) != "" })
		if at < 0 {
			t.Errorf("%s has no import rule", path)
			continue
		}
		allowed := regexp.MustCompile(`^(` + strings.ReplaceAll(importRules[at].allowed, "$1", within(importRules[at].folder, path)) + `)$`)
		for _, imported := range p.Imports {
			if own, ok := strings.CutPrefix(imported, module); ok && !allowed.MatchString(own) {
				t.Errorf("%s may not import %s", path, own)
			}
			checked++
		}
		for _, rule := range reachRules {
			forbidden := regexp.MustCompile(`^(` + module + `)?(` + rule.forbidden + `)$`)
			if at := slices.IndexFunc(p.Deps, forbidden.MatchString); at >= 0 && within(rule.folder, path) != "" {
				t.Errorf("%s reaches %s, but %s", path, p.Deps[at], rule.reason)
			}
		}
	}
	if checked == 0 {
		t.Error("no import was checked")
	}
}

func TestNoticeNamesEveryLinkedModule(t *testing.T) {
	notice, err := os.ReadFile("../../NOTICE")
	if err != nil {
		t.Fatal(err)
	}
	_, linked, _ := strings.Cut(newDesk(t).output("--version"), "nauty")
	for _, line := range strings.Split(strings.TrimSpace(linked), "\n")[1:] {
		if name := strings.Fields(line)[0]; !strings.Contains(string(notice), name) {
			t.Errorf("NOTICE lacks %s", name)
		}
	}
}
