package main

import (
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestTheManualHasTheCommandsAndTheirFlags(t *testing.T) {
	page := newDesk(t).output("manual")
	wantText(t, page, `.SS "oraclefarm solve FILE [flags]"`, "oraclefarm generate facility", `.BI "\-\-mode " NAME`, "(default auto)")
	if strings.Contains(page, "cpuprofile") {
		t.Error("the manual shows a hidden flag")
	}
}

func TestHelpStaysTextInTheManual(t *testing.T) {
	page := manualPage(&cobra.Command{Use: "x", Long: ".so file\n'br\n" + `a \fB "b"`})
	wantText(t, page, "\n"+`\&.so file`, "\n"+`\&\(aqbr`, `a \efB \(dqb\(dq`)
}
