"""The daemon: config, supervision, metrics, HTTP, control and systemd."""
