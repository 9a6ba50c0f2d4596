package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// endless keeps the mode plain busy for good, if its oracle is slow.
const endless = `{"problem": "circle", "bins": [{"width": 12, "height": 10}], "items": [
	{"name": "<i id=x>", "radius": 3.1, "count": 14}, {"name": "=1+1", "radius": 2.3, "count": 17}, {"radius": 1.7, "count": 19}]}`

// tab is a page in a headless browser that can reach only loopback.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func newTab(t *testing.T) tab {
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	at := slices.IndexFunc(names, func(name string) bool { _, err := exec.LookPath(name); return err == nil })
	if at < 0 {
		t.Skip("install chromium to test the pages in a browser")
	}
	const patience = 4 * time.Minute
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(names[at]), chromedp.NoSandbox, chromedp.DisableGPU, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-proxy-server", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	b := tab{t, ctx}
	b.do(chromedp.EmulateViewport(360, 700))
	return b
}

func (b tab) do(step chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, step); err != nil {
		b.t.Fatal(err)
	}
}

// await waits until each condition, in JavaScript, has held.
func (b tab) await(conditions ...string) {
	b.t.Helper()
	const prelude = `{ const $ = s => document.querySelector(s), text = document.body.innerText; `
	for _, condition := range conditions {
		for deadline := time.Now().Add(time.Minute); ; time.Sleep(100 * time.Millisecond) {
			holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](prelude+"!!("+condition+") }"))
			if holds {
				break
			}
			if err != nil || time.Now().After(deadline) {
				shown, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
				b.t.Fatalf("%s does not hold (%v) on:\n%s", condition, err, shown)
			}
		}
	}
}

// open loads a page, and checks that its policy lets its style through, that it
// fits a phone, and that it needs nothing else.
func (b tab) open(url string) {
	b.t.Helper()
	b.do(chromedp.Navigate(url))
	b.await(`getComputedStyle($("main")).display == "grid"`, `document.documentElement.scrollWidth <= innerWidth`,
		`performance.getEntriesByType("resource").every(entry => entry.name == location.origin + "/events")`)
}

// watch starts a solve that does not end by itself, and opens its live page.
func (b tab) watch(d *desk, flags string) *exec.Cmd {
	b.t.Helper()
	solve := d.command("solve " + d.write("pipes.json", endless) + " --mode plain --workers 1 --delay 200ms --http 127.0.0.1:0 " + flags)
	logs, err := solve.StderrPipe()
	if err != nil {
		b.t.Fatal(err)
	}
	if err := solve.Start(); err != nil {
		b.t.Fatal(err)
	}
	for lines := bufio.NewScanner(logs); lines.Scan(); {
		if url := regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(lines.Text()); url != "" {
			go func() { _, _ = io.Copy(io.Discard, logs) }()
			b.open(url)
			return solve
		}
	}
	b.t.Fatal("the solve named no address:", solve.Wait())
	return nil
}

func TestPagesInABrowser(t *testing.T) {
	d := newDesk(t)
	b := newTab(t)
	const namesAreText = `$(".panels .piece") && text.includes("<i id=x>") && !$("#x")`

	solve := b.watch(d, "--html report.html --svg pipes.svg --csv pipes.csv")
	b.await(`$("#state").textContent == "running"`, `window.before = $("header")`, `window.before != $("header")`, namesAreText,
		`/Misses\s+[1-9]/.test(text)`, `/[1-9]\d* in flight/.test(text)`, `/[1-9][\d.]* k?B\/s, both ways/.test(text)`,
		`parseFloat($(".worker b").textContent) > 0`, `$(".tall .line.blue") && $(".tall .line.orange")`)
	if err := solve.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	if err := solve.Wait(); solve.ProcessState.ExitCode() != exitInterrupted {
		t.Fatal("after Ctrl-C:", err)
	}
	b.await(`$("#state").textContent == "feasible" && text.includes("The solve has ended") && $("#lost").hidden`, namesAreText)
	wantText(t, d.read("pipes.svg"), "50 pieces in")
	wantText(t, d.read("pipes.csv"), ",'=1+1,")

	solve = b.watch(d, "")
	b.await(`$("#lost").hidden`)
	_ = solve.Process.Kill()
	_ = solve.Wait()
	b.await(`!$("#lost").hidden`)

	files := httptest.NewServer(http.FileServer(http.Dir(d.folder)))
	defer files.Close()
	b.open(files.URL + "/report.html")
	b.await(namesAreText, `text.includes("is the order of the group")`)
	d.output("compare pipes.json --modes plain,pool --time-limit 100ms --html modes.html")
	b.open(files.URL + "/modes.html")
	b.await(`document.querySelectorAll(".plot .line").length == 4 && text.includes("Hit rate")`)
}
