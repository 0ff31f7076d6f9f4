/** The texts that the protocols follow. Where that is a survey or a course, the protocol's own authors come first. */
export const SOURCES = {
  ring: 'Gupta, Rahimi and Liu, "Design of High Performance Distributed Snapshot / Recovery Algorithms for Ring Networks"',
  datta:
    'Datta, Tunga and Mitra, "A Fast and Efficient Non-Blocking Coordinated Movement-Based Check pointing Approach for Distributed Systems"',
  lncc: 'Men, Wang and Zhao, "An Efficient Computing-Checkpoint Based Coordinated Checkpoint Algorithm"',
  hierarchical:
    'Kumar, Kumar and Chauhan, "Hierarchical Non-blocking Coordinated Checkpointing Algorithms for Mobile Distributed Computing"',
  mutable: 'Aggarwal and Kiehn, "Analyzing Mutable Checkpointing via Invariants"',
  singh: 'Singh, "On Mobile Checkpointing using Index and Time Together"',
  linDow: 'Lin and Dow, "Efficient Checkpoint-based Failure Recovery Techniques in Mobile Computing Systems"',
  kumarArora:
    'Kumar and Arora, "Effectual Non-Intrusive Minimum-Process Synchronous Checkpointing Protocol for Mobile Distributed Systems"',
  tuli: 'Tuli and Kumar, "Message Induced Soft Checkpointing for Recovery in Mobile Environments"',
  discard: 'Lin, Wang, Kuo and Chen, "A Low Overhead Checkpointing Protocol for Mobile Computing Systems"',
  leasing: 'Ssu, Yao, Fuchs and Neves, "Adaptive Checkpointing with Storage Management for Mobile Environments"',
  mdcd: 'Tai, Tso, Alkalai, Chau and Sanders, "Synergistic Coordination between Software and Hardware Fault Tolerance Techniques"',
  higaki: 'Higaki, Tanaka and Takizawa, "Restart Protocol for Hybrid Checkpointing in Large-Scale Mobile Systems"',
  slides: 'Bui, Wiggs and Roh, "Checkpointing & Rollback Recovery" (slides)',
  survey: 'Manabe and Aoyagi, "Distributed Checkpoint and Rollback Algorithms" (in Japanese)',
} as const;
