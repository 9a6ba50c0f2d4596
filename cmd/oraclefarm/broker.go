package main

import (
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/oraclefarm/oraclefarm/cmd/oraclefarm/internal/terminal"
)

func newBrokerCommand() *cobra.Command {
	var access accessFlags
	var listen, http string
	command := &cobra.Command{
		Use:   "broker",
		Short: "Run a NATS server with JetStream for a farm",
		Long: `Broker runs a NATS server with JetStream, for those who have none. It keeps nothing
on disk: if it is restarted, the masters send their open questions again.

Any address but loopback needs authentication: --token, --creds, or --tls-ca to demand
client certificates.`,
		Example: `  oraclefarm broker --listen 127.0.0.1:4222
  ORACLEFARM_TOKEN=secret oraclefarm broker --listen 0.0.0.0:4222`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if listen == "" {
				return usagef("--listen needs a HOST:PORT")
			}
			logger := serviceLogger(command)
			server, err := access.Serve(listen, logger)
			if err != nil {
				return asUsage(err)
			}
			defer server.Close()
			if http != "" {
				routes, err := serveHTTP(http, server.Health, logger)
				if err != nil {
					return err
				}
				defer routes.Close()
			}
			logger.Info("broker is listening", "url", server.URL())
			<-command.Context().Done()
			return nil
		},
	}
	command.Flags().StringVar(&listen, "listen", "127.0.0.1:4222", "`HOST:PORT` to listen on")
	command.Flags().StringVar(&http, "http", "", "serve /metrics and /healthz on `HOST:PORT`")
	access.register(command.Flags())
	return command
}

// serviceLogger is the log of a command that runs unattended: one line an
// event, with its time and with any text from a peer quoted.
func serviceLogger(command *cobra.Command) *slog.Logger {
	return terminal.NewLog(command.ErrOrStderr()).Logger(slog.LevelInfo)
}
