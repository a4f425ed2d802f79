"""Jobs, as DBOS workflows. docs/design.md describes how they are stored."""
