"""The replicated journal, on NATS JetStream."""
