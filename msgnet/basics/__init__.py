"""What every other room uses: messages, the table of methods, and a few small rules."""
