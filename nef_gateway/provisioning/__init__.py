"""The write protocol and its recovery, which keep the store and the core in agreement."""
