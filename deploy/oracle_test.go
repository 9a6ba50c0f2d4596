package deploy

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// twoFit is an oracle for one kind of item, of which two pieces fit. It starts only
// with the right argument, and in a folder that it cannot write to.
const twoFit = `
[ "$1" = "$(printf '%s\n%s' '$(shell false) ${HOME} "#' '\;')" ] || { echo "the argument is $1" >&2; exit 1; }
if (: > written) 2>/dev/null; then echo "the folder is writable" >&2; exit 1; fi
while read -r line; do
  id=${line#*:} count=${line##*:} verdict=no
  [ "${count%%[!0-9]*}" -gt 2 ] || verdict=yes
  echo "{\"id\":${id%%,*},\"verdict\":\"$verdict\"}"
done
`

// shellImage makes an image of this machine's shell, and returns its name.
func (c cluster) shellImage() string {
	c.t.Helper()
	image, archive := c.project+"-base", filepath.Join(c.t.TempDir(), "shell.tar")
	libraries := regexp.MustCompile(`/\S+`).FindAllString(c.run(c.t, "ldd", "/bin/sh"), -1)
	c.run(c.t, "tar", append([]string{"--create", "--dereference", "--file", archive, "/bin/sh"}, libraries...)...)
	c.run(c.t, "docker", "import", archive, image)
	c.t.Cleanup(func() { c.run(c.t, "docker", "rmi", image) })
	return image
}

func TestMakeClusterRunsAUsersOracle(t *testing.T) {
	c := newCluster(t)
	const oracle = `"oracle": {"kind": "two", "monotone": true}`
	folder := filepath.Join(t.TempDir(), `Ann's "a:b" $(HOME), $x`)
	write(t, filepath.Join(folder, "oracle.sh"), twoFit)
	instance := write(t, filepath.Join(folder, "five.json"), `{"problem": "external", `+oracle+`, "slots": [{}], "items": [{"attributes": 1, "count": 5}]}`)
	model := write(t, filepath.Join(t.TempDir(), "most.lp"), "Maximize\n obj: 3 x\nSubject To\n c: x <= 5\nBounds\n x <= 9\nGeneral\n x\nEnd\n")
	blocks := write(t, filepath.Join(folder, `"$b" locks`), `{`+oracle+`, "blocks": [{"items": [{"column": "x", "attributes": 1}]}]}`)
	bare := []string{"--old-file=static", "cluster", "WORKERS=1", "FLAGS=--json --pool= --time-limit 2m"}
	full := append(bare[:len(bare):len(bare)], "ORACLE_IMAGE="+c.shellImage(), "ORACLE_KIND=two",
		"ORACLE_EXEC=/bin/sh oracle.sh '$(shell false) ${HOME} \"#\n\\;'")

	for want, args := range map[string][]string{"ORACLE_IMAGE is not set": bare, "cannot read " + folder: full} {
		if _, err := c.try("make", append(args, "INSTANCE="+instance)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
	c.run(t, "chmod", "-R", "a+rwX", folder)
	wantOptimum(t, c.run(t, "make", append(full, "INSTANCE="+instance)...), 3)
	wantOptimum(t, c.run(t, "make", append(full, "INSTANCE="+model, "BLOCKS="+blocks, "ORACLE_DIR="+folder)...), 6)
	c.wantLeft(c.project + "_pool")
	wantText(t, read(t, folder, "oracle.sh"), twoFit)
}
