package exec

// A program runs in a process group of its own, which a guard leads: a shell that
// waits for the end of a pipe from the worker, and then kills the group. The kernel
// closes that pipe however the worker dies, and unlike a parent-death signal this
// reaches the program's own children too.

import (
	"bufio"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/oraclefarm/oraclefarm/internal/stderr"
)

const (
	shell = "/bin/sh"
	// guardScript is first told the program's id, for a program that starts a
	// group of its own, as timeout(1) does.
	guardScript = `trap '' HUP INT QUIT TERM; read -r program; read -r _; kill -s KILL -- "-$program"; kill -s KILL 0`

	// maxReply bounds a line of standard output, and maxChatter the standard
	// error during one question, in bytes.
	maxReply   = 4 << 20
	maxChatter = 64 << 20
	// lastWords is how long a failed program may take to end by itself, and its
	// pipes to run dry, so that the report has its status and its last output.
	lastWords = 100 * time.Millisecond
)

// process is one run of the program. It serves one question at a time.
type process struct {
	program       *exec.Cmd
	stdin, stdout *os.File
	stderr        *tail
	// lines is closed at the end of the standard output.
	lines chan outputLine
	// kill is closed to end the process, and ended once all of it is gone.
	kill, ended chan struct{}
	stopping    sync.Once
	// replied is set by the first reply, and startup is how long the program took to
	// begin reading.
	replied bool
	startup time.Duration
}

// outputLine is a line of standard output, or what is wrong with it.
type outputLine struct {
	text []byte
	err  error
}

func startProcess(command string, env []string, logger *slog.Logger) (*process, error) {
	guard := exec.Command(shell, "-c", guardScript)
	guard.Env, guard.SysProcAttr = []string{}, &syscall.SysProcAttr{Setpgid: true}
	lifeline, err := guard.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := guard.Start(); err != nil {
		return nil, err
	}
	// Until the guard is waited for, its id cannot pass to another group.
	release := func() {
		killGroup(guard.Process.Pid)
		_ = guard.Wait() // It was killed.
	}
	p := &process{
		program: exec.Command(shell, "-c", command), stderr: &tail{logger: logger, flooded: make(chan struct{})},
		lines: make(chan outputLine), kill: make(chan struct{}), ended: make(chan struct{}),
	}
	p.program.Env, p.program.SysProcAttr = env, &syscall.SysProcAttr{Setpgid: true, Pgid: guard.Process.Pid}
	if err := p.start(); err != nil {
		release()
		return nil, err
	}
	fmt.Fprintln(lifeline, p.program.Process.Pid)
	go p.read()
	go p.supervise(release)
	return p, nil
}

// start makes its own pipes, because Wait would close those of package exec
// before a last reply is read.
func (p *process) start() error {
	theirIn, stdin, inErr := os.Pipe()
	stdout, theirOut, outErr := os.Pipe()
	defer theirIn.Close()
	defer theirOut.Close()
	p.stdin, p.stdout = stdin, stdout
	p.program.Stdin, p.program.Stdout, p.program.Stderr, p.program.WaitDelay = theirIn, theirOut, p.stderr, lastWords
	err := errors.Join(inErr, outErr)
	if err == nil {
		err = p.program.Start()
	}
	if err != nil {
		stdin.Close()
		stdout.Close()
	}
	return err
}

// supervise takes the whole group down once the program ends or is to be killed.
func (p *process) supervise(releaseGuard func()) {
	exited := make(chan struct{})
	go func() {
		_ = p.program.Wait() // The status is read from ProcessState.
		close(exited)
	}()
	select {
	case <-exited:
	case <-p.kill:
		_ = p.program.Process.Kill() // It fails only if the program is gone.
	}
	killGroup(p.program.Process.Pid)
	releaseGuard()
	<-exited
	// A daemon that has left the group may hold the pipe open for ever.
	_ = p.stdout.SetReadDeadline(time.Now().Add(lastWords))
	close(p.ended)
}

func killGroup(id int) {
	_ = syscall.Kill(-id, syscall.SIGKILL) // It fails only if there is no such group.
}

func (p *process) read() {
	defer close(p.lines)
	for reader := bufio.NewReader(p.stdout); ; {
		var line outputLine
		line.text, line.err = readLine(reader)
		if len(line.text) == 0 {
			return
		}
		select {
		case p.lines <- line:
		case <-p.kill:
			return
		}
	}
}

func readLine(reader *bufio.Reader) (line []byte, err error) {
	for {
		part, err := reader.ReadSlice('\n')
		switch line = append(line, part...); {
		case len(line) > maxReply:
			return line, fmt.Errorf("it is longer than %d MiB", maxReply>>20)
		case errors.Is(err, bufio.ErrBufferFull):
		case err != nil:
			return line, errors.New("the output ends in the middle of the line")
		case reader.Buffered() > 0:
			return line, errors.New("more output follows it; only replies belong on standard output")
		default:
			return line, nil
		}
	}
}

// send does not wait, since a program that does not read would block it. A failed
// write shows as a missing reply.
func (p *process) send(line []byte) {
	p.stderr.resetCount()
	go p.stdin.Write(line) //nolint:errcheck // See above.
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// stop closes the standard input, gives the program some time to end by itself,
// and kills what is left. It may be called again, from any goroutine.
func (p *process) stop(patience time.Duration) {
	p.stopping.Do(func() {
		p.stdin.Close()
		select {
		case <-p.ended:
		case <-time.After(patience):
		}
		close(p.kill)
		<-p.ended
		p.stdout.Close()
	})
}

// tail keeps the end of a program's standard error.
type tail struct {
	logger *slog.Logger
	// flooded is closed once one question has brought more than maxChatter.
	flooded  chan struct{}
	flooding sync.Once

	mu    sync.Mutex
	last  []byte
	count int
}

func (t *tail) Write(data []byte) (int, error) {
	t.logger.Debug("the oracle's standard error", "text", data)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.last = append(t.last, data...)
	t.last = t.last[:copy(t.last, t.last[max(0, len(t.last)-stderr.MaxBytes):])]
	if t.count += len(data); t.count > maxChatter {
		t.flooding.Do(func() { close(t.flooded) })
	}
	return len(data), nil
}

func (t *tail) resetCount() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.count = 0
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.TrimLeft(strings.TrimRight(string(t.last), " \t\r\n"), "\r\n")
}
