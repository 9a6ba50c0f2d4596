package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/farm"
	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/metrics"
)

func newStatusCommand() *cobra.Command {
	var access accessFlags
	var url string
	var asJSON bool
	command := &cobra.Command{
		Use:     "status --nats URL",
		Short:   "List a farm's workers, masters and queues",
		Long:    "Status listens to a farm for a heartbeat and a half, and lists its workers, masters and queues.",
		Example: "  oraclefarm status --nats nats://127.0.0.1:4222",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if url == "" {
				return usagef("status needs --nats URL")
			}
			if err := access.check(); err != nil {
				return err
			}
			conn, err := access.Dial(command.Context(), url, "oraclefarm status", serviceLogger(command))
			if err != nil {
				return asUsage(err)
			}
			defer conn.Close()
			status, err := farm.Inspect(command.Context(), conn, access.Heartbeat)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(command.OutOrStdout()).Encode(status)
			}
			return printStatus(command.OutOrStdout(), status)
		},
	}
	command.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	access.registerMember(command.Flags(), &url)
	return command
}

// printStatus can print names as they are: a heartbeat with a control character
// in one is refused.
func printStatus(out io.Writer, status farm.Status) error {
	var page strings.Builder
	heading := func(rows int, columns, none string) {
		if rows == 0 {
			columns = none
		}
		page.WriteString(columns + "\n")
	}
	heading(len(status.Workers), "WORKER\tSTATE\tWORKER SLOTS\tBUSY\tANSWERED\tFAILED\tKINDS", "No workers.")
	for _, w := range status.Workers {
		state := "ready"
		if w.Draining {
			state = "draining"
		}
		if w.Slowdown > 1 {
			state += fmt.Sprintf(", slowdown %g", w.Slowdown)
		}
		fmt.Fprintf(&page, "%s\t%s\t%d\t%d\t%d\t%d\t%s\n", w.Name, state, w.Slots, w.Busy, w.Answered, w.Failed, strings.Join(w.Kinds, ","))
	}
	page.WriteString("\n")
	heading(len(status.Masters), "MASTER\tWAITING\tIN FLIGHT", "No masters.")
	for _, m := range status.Masters {
		fmt.Fprintf(&page, "%s\t%d\t%d\n", m.Name, m.Waiting, m.InFlight)
	}
	page.WriteString("\n")
	heading(len(status.Queues), "QUEUE\tWORKER SLOTS\tWAITING\tIN FLIGHT\tBATCHES QUEUED\tBATCHES HELD", "No queues.")
	for _, q := range status.Queues {
		fmt.Fprintf(&page, "%s\t%d\t%d\t%d\t%d\t%d\n", q.Kind, q.Slots, q.Waiting, q.InFlight, q.BatchesQueued, q.BatchesHeld)
	}
	for _, warning := range status.Warnings {
		fmt.Fprintf(&page, "\nWarning: %q\n", warning)
	}
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if _, err := io.WriteString(table, page.String()); err != nil {
		return err
	}
	return table.Flush()
}

func newHealthCommand() *cobra.Command {
	var address string
	command := &cobra.Command{
		Use:   "health --http HOST:PORT",
		Short: "Check the health route of a broker, worker or master",
		Long: `Health exits with 0 if the process that was given the same --http is healthy, and with 1
if it is not. It is the health check of a container that has no shell: with ORACLEFARM_HTTP
set for both, it needs no flag.`,
		Example: "  oraclefarm health --http 127.0.0.1:9100",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := farm.CheckAddress("--http", address); err != nil {
				return asUsage(err)
			}
			if err := metrics.Probe(command.Context(), address); err != nil {
				return err
			}
			_, err := fmt.Fprintln(command.OutOrStdout(), "ok")
			return err
		},
	}
	command.Flags().StringVar(&address, "http", "", "`HOST:PORT` that the process serves")
	return command
}
