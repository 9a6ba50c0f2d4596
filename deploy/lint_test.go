package deploy

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestLintFindsNewScriptsWithoutHistory(t *testing.T) {
	for _, name := range []string{"git", "flake8", "mypy", "shellcheck"} {
		needCommand(t, name)
	}
	const unquoted, mistyped = "echo $1\n", "count: int = \"three\"\n"
	sh := newShell(t.TempDir())
	files := []struct {
		path, content string
		faulty        bool
	}{
		{"scripts/lint-scripts.sh", read(t, checkout, "scripts/lint-scripts.sh"), false},
		{"scripts/lint-exempt.txt", "old/run.sh\n", false},
		{"old/run.sh", unquoted, false},
		{"notes.txt", unquoted, false},
		{"test_types.py", mistyped, false},
		{"new/run.sh", "# shellcheck shell=sh\n" + unquoted, true},
		{"with space", "#!/bin/sh -e\n" + unquoted, true},
		{"oracle", "#!/usr/bin/env python3\n" + mistyped, true},
		{"tests/style.py", "import os\n", true},
	}
	for _, file := range files {
		write(t, filepath.Join(sh.folder, file.path), file.content)
	}
	sh.run(t, "git", "init", "-q")
	out, err := sh.try("bash", "scripts/lint-scripts.sh")
	if err == nil {
		t.Error("faulty scripts passed")
	}
	for _, file := range files {
		if strings.Contains(out, file.path) != file.faulty {
			t.Errorf("%s is faulty: %t, but the output is\n%s%v", file.path, file.faulty, out, err)
		}
	}
}
