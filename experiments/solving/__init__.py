"""One method or one exact engine on one instance."""
