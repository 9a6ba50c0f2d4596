package seating_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const module = "github.com/oraclefarm/oraclefarm"

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// copyOut makes a module of the example, to which all of ours that is internal
// is closed.
func copyOut(t *testing.T) (folder string) {
	root, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	// With our own requirements, every module is in the cache already.
	files := map[string]string{
		"go.sum": read(t, "../../go.sum"),
		"go.mod": strings.Replace(read(t, "../../go.mod"), module, "example.com/seating", 1) +
			fmt.Sprintf("\nrequire %s v0.0.0\n\nreplace %[1]s => %q\n", module, root),
	}
	lines := 0
	for _, name := range []string{"seating.go", "master/main.go", "worker/main.go"} {
		files[name] = strings.ReplaceAll(read(t, name), module+"/examples/seating", "example.com/seating")
		lines += strings.Count(files[name], "\n")
	}
	if lines >= 200 {
		t.Errorf("the example has %d lines, and the manual promises fewer than 200", lines)
	}
	folder = t.TempDir()
	for name, content := range files {
		path := filepath.Join(folder, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestInAModuleOfItsOwn(t *testing.T) {
	folder := copyOut(t)
	for program, cgo := range map[string]string{"master": "1", "worker": "0"} {
		build := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s", "-o", "bin/", "./"+program)
		build.Dir, build.Env = folder, append(os.Environ(), "CGO_ENABLED="+cgo, "GOPROXY=off", "GOWORK=off")
		if out, err := build.CombinedOutput(); err != nil {
			t.Fatalf("building the %s: %v\n%s", program, err, out)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	master := exec.CommandContext(ctx, filepath.Join(folder, "bin/master"), "127.0.0.1:0")
	master.Stderr = t.Output()
	pipe, err := master.StdoutPipe()
	if err := errors.Join(err, master.Start()); err != nil {
		t.Fatal(err)
	}
	out := bufio.NewReader(pipe)
	greeting, _ := out.ReadString('\n')
	worker := exec.CommandContext(ctx, filepath.Join(folder, "bin/worker"), strings.TrimSpace(strings.TrimPrefix(greeting, "workers can join")))
	worker.Stderr = t.Output()
	if err := worker.Start(); err != nil {
		t.Fatal(err)
	}
	result, err := io.ReadAll(out)
	if err := errors.Join(err, master.Wait(), worker.Process.Signal(os.Interrupt), worker.Wait()); err != nil {
		t.Error(err)
	}
	// The guest with only Japanese has one possible neighbour, so those two sit
	// alone, for 2. The two with only German then have one other between them, so
	// they need a table too, for 2. That leaves at least seven guests, for 3 + 2.
	if !strings.HasPrefix(string(result), "optimal: cost 9\n") {
		t.Errorf("the master printed:\n%s", result)
	}
}
