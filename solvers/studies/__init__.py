"""What needs runs: errors, verdicts, ladders, histories, papers, homework; and exports."""
