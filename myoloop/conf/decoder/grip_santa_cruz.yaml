# Santa-Cruz et al.: their best network, 4:8:4 on four muscles, fitted on real onsets alone.
name: grip
hidden: [8]
fewest_onsets: 1
