package deploy

import (
	"debug/elf"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The optima of the examples that these tests solve.
const (
	cabinetsOptimum = 5
	paintOptimum    = 115
	pipesOptimum    = 4
)

// product returns the one file of "make dist" that matches a pattern.
func product(t *testing.T, pattern string) string {
	t.Helper()
	needRelease(t)
	found, err := filepath.Glob(filepath.Join(release, "dist", pattern))
	if err != nil || len(found) != 1 {
		t.Fatalf("%s: found %v, error %v", pattern, found, err)
	}
	return found[0]
}

func wantOwnedByRoot(t *testing.T, listing string) {
	t.Helper()
	for line := range strings.Lines(listing) {
		if owner := strings.Fields(line)[1]; owner != "root/root" && owner != "0/0" {
			t.Errorf("not owned by root: %s", line)
		}
	}
}

// checkInstalled uses an installation through its own files alone.
func checkInstalled(t *testing.T, prefix, zshFolder string) {
	t.Helper()
	sh, binary := newShell(filepath.Join(prefix, "share/doc/oraclefarm")), filepath.Join(prefix, "bin/oraclefarm")
	// A schedule needs both CLP and nauty.
	wantOptimum(t, sh.run(t, binary, "solve", "examples/paint.json", "--json"), paintOptimum)

	for _, file := range []string{"bash-completion/completions/oraclefarm", "zsh/" + zshFolder + "/_oraclefarm", "fish/vendor_completions.d/oraclefarm.fish"} {
		wantText(t, read(t, prefix, "share", file), "__complete")
	}
	wantText(t, sh.run(t, "gzip", "-dc", prefix+"/share/man/man1/oraclefarm.1.gz"), ".TH ORACLEFARM 1", "oraclefarm generate rect", `\-\-time\-limit`)
	wantText(t, read(t, prefix, "lib/systemd/system/oraclefarm-worker.service"), "EnvironmentFile=/etc/oraclefarm/worker.env")
	wantText(t, read(t, sh.folder, "NOTICE"), "COIN-OR")
	wantText(t, read(t, sh.folder, "LICENSE"), "Apache License")

	_, modules, _ := strings.Cut(sh.run(t, binary, "--version"), "nauty")
	for _, line := range strings.Split(modules, "\n")[1:] {
		if files, err := os.ReadDir(filepath.Join(sh.folder, "licenses", strings.Fields(line)[0])); len(files) == 0 {
			t.Errorf("no licence for %s: %v", line, err)
		}
	}
}

func TestTheBinaryIsStatic(t *testing.T) {
	t.Parallel()
	file, err := elf.Open(needRelease(t))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	for _, segment := range file.Progs {
		if segment.Type == elf.PT_INTERP || segment.Type == elf.PT_DYNAMIC {
			t.Errorf("the binary has a segment %v", segment.Type)
		}
	}
}

func TestTheTarballSolvesAnExample(t *testing.T) {
	t.Parallel()
	tarball, sh := product(t, "*.tar.gz"), newShell(t.TempDir())
	newShell(filepath.Dir(tarball)).run(t, "sha256sum", "--check", "SHA256SUMS")
	wantOwnedByRoot(t, sh.run(t, "tar", "-xvvzf", tarball, "--strip-components=1"))
	checkInstalled(t, sh.folder, "site-functions")

	// The name has the program's version, with the punctuation that dpkg needs.
	said, _, _ := strings.Cut(sh.run(t, "bin/oraclefarm", "--version"), ",")
	version := strings.TrimPrefix(said[strings.LastIndex(said, " ")+1:], "v")
	plain := strings.NewReplacer("+", ".", "-", ".", "~", ".").Replace
	if !strings.HasPrefix(plain(filepath.Base(tarball)), plain("oraclefarm-"+version+"-linux-")) {
		t.Errorf("the program in %s says %q", tarball, said)
	}
}

func TestThePackageInstallsSolvesAndPurges(t *testing.T) {
	t.Parallel()
	needCommand(t, "dpkg")
	deb, root := product(t, "*.deb"), t.TempDir()
	sh := newShell(root, "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	wantOwnedByRoot(t, sh.run(t, "dpkg-deb", "--contents", deb))
	sh.run(t, "dpkg", "--validate-version", sh.run(t, "dpkg-deb", "--field", deb, "Version"))

	write(t, root+"/var/lib/dpkg/status", "")
	sh.run(t, "mkdir", "var/lib/dpkg/updates", "var/lib/dpkg/info")
	dpkg := func(action, subject string) {
		sh.run(t, "dpkg", "--root", root, "--log", root+"/dpkg.log", "--force-not-root", "--force-script-chrootless", action, subject)
	}
	dpkg("--install", deb)
	checkInstalled(t, root+"/usr", "vendor-completions")
	wantText(t, read(t, root, "usr/share/doc/oraclefarm/licenses/system/versions"), "clp", "nauty", "libc6")
	if info, err := os.Stat(root + "/etc/oraclefarm/worker.env"); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file for the token is not private: %v, %v", info, err)
	}

	dpkg("--purge", "oraclefarm")
	if left := sh.run(t, "find", ".", "-path", "./var", "-prune", "-o", "-name", "*oraclefarm*", "-print"); left != "" {
		t.Errorf("purging left\n%s", left)
	}
}

// A fatal signal or a panic ends a Go program with the status of a usage error,
// and a stray SIGTERM ends a worker with 0.
func TestTheUnitRestartsAWorkerHoweverItEnds(t *testing.T) {
	unit := read(t, "oraclefarm-worker.service")
	wantText(t, unit, "\nRestart=always\n", "\nStartLimitIntervalSec=0\n")
	if strings.Contains(unit, "RestartPreventExitStatus") {
		t.Error("the unit exempts an exit status")
	}
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	t.Parallel()
	needCommand(t, "systemd-analyze")
	const name = "oraclefarm-worker.service"
	sh := newShell(t.TempDir())
	write(t, filepath.Join(sh.folder, name), strings.Replace(read(t, name), "ExecStart=oraclefarm", "ExecStart="+needRelease(t), 1))
	// A misspelt setting is only a warning.
	if out := sh.run(t, "sh", "-c", "systemd-analyze verify --man=no ./"+name+" 2>&1"); strings.Contains(out, name) {
		t.Error(out)
	}
}

func TestAFreshCloneBuildsAndSolvesAnExample(t *testing.T) {
	t.Parallel()
	needCommand(t, "git")
	if _, err := os.Stat(filepath.Join(checkout, ".git")); err != nil {
		t.Skip("the source is not a git checkout")
	}
	// Side by side, the two builds would each compile the same dependencies.
	needRelease(t)
	sh := shell{folder: t.TempDir(), limit: buildLimit}
	sh.run(t, "git", "clone", "--quiet", "--depth=1", "file://"+checkout, ".")
	wantText(t, sh.run(t, "make", "demo"), "ptimal")
	wantOptimum(t, sh.run(t, "bin/oraclefarm", "solve", "examples/cabinets.json", "--json"), cabinetsOptimum)
	wantText(t, sh.run(t, "bin/oraclefarm", "--version"), "commit "+sh.run(t, "git", "rev-parse", "--short=12", "HEAD"))
	if changed := sh.run(t, "git", "status", "--porcelain"); changed != "" {
		t.Errorf("building changed the checkout:\n%s", changed)
	}
}
