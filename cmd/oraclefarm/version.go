package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
)

// The Makefile sets these through the linker.
var version, commit, cbcVersion, cglVersion, clpVersion, nautyVersion string

// versionText names the build and what is linked into it.
func versionText() string {
	var modules strings.Builder
	release, revision := version, commit
	if info, ok := debug.ReadBuildInfo(); ok {
		release = cmp.Or(release, strings.Trim(info.Main.Version, "()"))
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				revision = cmp.Or(revision, setting.Value)
			}
		}
		for _, module := range info.Deps {
			fmt.Fprintf(&modules, "\n  %s %s", module.Path, module.Version)
		}
	}
	const unknown = "unknown"
	return fmt.Sprintf("%s, commit %s, %s %s/%s\nlinked libraries:\n  COIN-OR CLP %s\n  COIN-OR CBC %s\n  COIN-OR CGL %s\n  nauty %s%s",
		cmp.Or(release, "devel"), cmp.Or(revision, unknown), runtime.Version(), runtime.GOOS, runtime.GOARCH,
		cmp.Or(clpVersion, unknown), cmp.Or(cbcVersion, unknown), cmp.Or(cglVersion, unknown),
		cmp.Or(nautyVersion, unknown), modules.String())
}
